"""The spectra of a run with their times, read one at a time."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.spectra.files import SpectraFile, read_one_spectrum, read_spectra
from fitkit.data.spectra.folder import has_one_form, list_files, series_among
from fitkit.data.spectra.name_times import times_in_names, varying_number
from fitkit.data.spectra.spectrum import Spectrum, UnusableSpectrum
from fitkit.data.spectra.times_table import listed_times
from fitkit.data.tables.clocks import elapsed_seconds
from fitkit.data.tables.selection import Selector
from fitkit.data.tables.source import as_path, is_folder, load
from fitkit.data.tables.table import Table
from fitkit.data.tables.time_column import time_columns
from fitkit.data.tables.timing import Dialect, Times, interval_seconds, numeric_times, read_times
from fitkit.errors import InputError, Notice
from fitkit.units import Quantity

_WORDS = ("header", "name", "modified")
_OTHER_WAYS = "Give --interval 30s, or --times with a table of names and times"


@dataclass(frozen=True)
class Choices:
    """What the user says about the files and their times."""

    times: Any = None
    interval: Quantity | None = None
    signal: Selector | None = None
    sheet: Selector | None = None
    dialect: Dialect = field(default_factory=Dialect)

    @property
    def word(self) -> str | None:
        return self.times if isinstance(self.times, str) and self.times in _WORDS else None

    @property
    def has_table(self) -> bool:
        return self.times is not None and not self.word


class Series:
    """`spectrum(place)` reads the spectrum taken at `seconds[place]`."""

    name: str
    seconds: FloatArray
    about_times: str

    def __init__(self, choices: Choices, notices: list[Notice]) -> None:
        if choices.times is not None and choices.interval is not None:
            raise InputError("--times and --interval both give the times. Leave one out.")
        self.choices, self.notices = choices, notices
        self.simulated = False
        self._hashes: dict[str, str] = {}

    def spectrum(self, place: int) -> Spectrum:
        raise NotImplementedError

    def read_file(self, source: Any, signal: Selector | None) -> SpectraFile:
        loaded = load(source)
        file = read_spectra(loaded, signal, self.choices.sheet, self.choices.dialect.decimal)
        self._hashes[loaded.name] = loaded.sha256
        self.simulated |= file.table.simulated
        # What holds for one file mostly holds for all, and is said once.
        said = {notice.code for notice in self.notices}
        first = {notice.code: notice for notice in reversed(file.notices)}
        self.notices += [
            Notice(code, f"{loaded.name}: {notice.message}")
            for code, notice in first.items()
            if code not in said
        ]
        return file

    @property
    def sha256(self) -> str:
        """The file's hash, or the hash of the hashes of all files that were read."""
        hashes = sorted(self._hashes.values())
        return (
            hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()
        )


def open_series(
    source: Any, choices: Choices, companions: list[Any], notices: list[Notice]
) -> Series:
    """`companions` are files, such as the dark spectrum, that may lie among the spectra."""
    if not is_folder(source):
        return FileSeries(source, choices, notices)
    paths = [as_path(p) for p in [*companions, choices.times] if isinstance(p, str | os.PathLike)]
    return FolderSeries(as_path(source), paths, choices, notices)


class FileSeries(Series):
    def __init__(self, source: Any, choices: Choices, notices: list[Notice]) -> None:
        super().__init__(choices, notices)
        self._file = file = self.read_file(source, choices.signal)
        self.name, self._spectra = file.table.source, file.spectra
        count = len(file.spectra)
        if choices.has_table:
            names = file.headings or [str(row + 1) for row in range(count)]
            listed = listed_times(choices.times, names, choices.dialect, notices)
            self._spectra = [file.spectra[place] for place in listed.places]
            times = Times(listed.seconds, listed.description)
        elif choices.interval is not None:
            times = _stepped(np.arange(count), choices)
        elif count == 1:
            times = Times(np.zeros(1), "0 for a single spectrum")
        elif choices.word == "modified" or not (own := self._own_times()):
            raise InputError(f"{self.name} gives no time for its {count} spectra. {_OTHER_WAYS}.")
        else:
            times = own
        self.seconds, self.about_times = times

    def spectrum(self, place: int) -> Spectrum:
        return self._spectra[place]

    def _own_times(self) -> Times | None:
        file, dialect = self._file, self.choices.dialect
        if file.leading:
            table = Table(file.leading, file.table.source, decimal=file.table.decimal)
            if any(column.is_time for column in file.leading):
                column = time_columns(table, None, self.notices)[0]
            elif len(file.leading) == 1 and not file.leading[0].label:
                column = file.leading[0]
            else:
                return None
            seconds, about = read_times(table, column, dialect, self.notices)
            return Times(seconds[-len(file.spectra) :], about)
        if not file.headings:
            return None
        if (named := times_in_names(file.headings, dialect, self.notices)) is not None:
            return Times(named, "from the headings")
        # "Scan 1, Scan 2" counts the spectra; "0, 30, 60" or "t=0, t=30" times them.
        bare = all(
            not heading.lstrip("t=_ ").strip("-+.,eE0123456789") for heading in file.headings
        )
        numbers = varying_number([h.replace("e+00", "") for h in file.headings]) if bare else None
        if numbers is None:
            return None
        corner = file.table.columns[0].label
        return numeric_times(numbers, "the row of headings", ("", corner), dialect, self.notices)


class FolderSeries(Series):
    def __init__(
        self, folder: Path, excluded: list[Path], choices: Choices, notices: list[Notice]
    ) -> None:
        super().__init__(choices, notices)
        self.name = folder.resolve().name
        self._paths = list_files(folder, excluded)
        if choices.has_table:
            names = [path.name for path in self._paths]
            listed = listed_times(choices.times, names, choices.dialect, notices)
            self._paths = [self._paths[place] for place in listed.places]
            self.seconds, self.about_times = listed.seconds, listed.description
        else:
            self._paths = series_among(self._paths, notices)
            self.seconds, self.about_times = self._times()

    def spectrum(self, place: int) -> Spectrum:
        try:
            return read_one_spectrum(self.read_file(self._paths[place], self.choices.signal))
        except InputError as cause:
            raise UnusableSpectrum("unreadable_spectrum", str(cause)) from cause

    def _times(self) -> Times:
        if self.choices.interval is not None:
            return _stepped(self._slots(), self.choices)
        ways: dict[str, Callable[[], Times | None]] = {
            "header": self._from_headers,
            "name": self._from_names,
        }
        if self.choices.word == "modified":
            return self._from_modification()
        if len(self._paths) == 1:
            return Times(np.zeros(1), "0 for a single spectrum")
        found = [
            t for word, way in ways.items() if self.choices.word in (None, word) and (t := way())
        ]
        if not found:
            where = f"{self.choices.word}s" if self.choices.word else "headers or names"
            raise InputError(
                f"In the folder '{self.name}', the files' {where} give no times. {_OTHER_WAYS}. "
                "If the number in each name is a time, give --times name with --time-unit. "
                "--times modified uses the files' dates, which copying can change."
            )
        # A header counts whole seconds, where a name may have milliseconds.
        return max(
            found, key=lambda times: len(np.unique(times.seconds[np.isfinite(times.seconds)]))
        )

    def _slots(self) -> np.ndarray:
        """The step at which each file was saved, which leaves room for files that are missing."""
        count = np.arange(len(self._paths))
        if not has_one_form(self._paths):
            message = (
                f"The files in {self.name} are not all named alike, and were put in the order of "
                "their names. If that is not the order of time, list them in --times."
            )
            self.notices.append(Notice("mixed_names", message))
            return count
        numbers = varying_number([path.name for path in self._paths], whole=True)
        if numbers is None or np.median(np.diff(numbers)) != 1 or np.ptp(numbers) == count[-1]:
            return count
        message = (
            f"The numbers in the names skip {np.ptp(numbers) - count[-1]:.0f} spectra, whose "
            "times were left free. If none is missing, give a table with --times."
        )
        self.notices.append(Notice("missing_spectra", message))
        return numbers - numbers[0]

    def _from_headers(self) -> Times | None:
        stamps = []
        for place in range(len(self._paths)):
            try:
                stamps.append(self.spectrum(place).stamp)
            except UnusableSpectrum:
                stamps.append("")
            if place == 2 and not any(stamps):
                return None
        if len(set(stamps) - {""}) < 2:
            return None
        place_name, day_first = f"the headers in {self.name}", self.choices.dialect.day_first
        seconds = elapsed_seconds(stamps, place_name, self.notices, day_first=day_first)
        return Times(seconds, "from the clock in each header")

    def _from_names(self) -> Times | None:
        dialect = self.choices.dialect
        stems = [path.name if path.suffix[1:2].isdigit() else path.stem for path in self._paths]
        if (seconds := times_in_names(stems, dialect, self.notices)) is not None:
            return Times(seconds, "from the file names")
        if self.choices.word and (numbers := varying_number(stems)) is not None:
            return numeric_times(numbers, "the number in each name", ("",), dialect, self.notices)
        return None

    def _from_modification(self) -> Times:
        modified = np.array([path.stat().st_mtime_ns for path in self._paths])
        seconds = (modified - modified.min()) / 1e9
        message = (
            f"The times are the files' modification times, which span {seconds.max():g} s. Copying "
            "or unpacking can change them: check that span against the run."
        )
        self.notices.append(Notice("modification_times", message))
        return Times(seconds, "from the files' modification times")


def _stepped(slots: np.ndarray, choices: Choices) -> Times:
    step = interval_seconds(choices.interval or 0, choices.dialect.time_unit)
    return Times(step * slots.astype(float), f"from a step of {step:g} s")
