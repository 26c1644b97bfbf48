"""A series with one spectrum in each file of a folder."""

from pathlib import Path

import numpy as np

from fitkit.data.choices import TIME_SOURCES
from fitkit.data.spectra.folder import has_one_form, list_files, series_among
from fitkit.data.spectra.formats.files import read_one_spectrum
from fitkit.data.spectra.name_times import times_in_names, varying_number
from fitkit.data.spectra.series import OTHER_WAYS, SINGLE_TIME, Choices, Series
from fitkit.data.spectra.spectrum import Spectrum, UnusableSpectrum
from fitkit.data.spectra.times_table import listed_times
from fitkit.data.tables.times.clocks import elapsed_seconds
from fitkit.data.tables.times.timing import Times, numeric_times, stepped
from fitkit.errors import InputError, Notice


class FolderSeries(Series):
    def __init__(self, folder: Path, excluded: list[Path], choices: Choices) -> None:
        super().__init__(choices)
        self.name = folder.resolve().name
        self._paths = list_files(folder, excluded)
        if choices.has_table:
            names = [path.name for path in self._paths]
            places, self.times = listed_times(choices.times, names, choices.dialect, self.notices)
            self._paths = [self._paths[place] for place in places]
        else:
            self._paths = series_among(self._paths, self.notices)
            self.times = self._times()

    def spectrum(self, place: int) -> Spectrum:
        try:
            return read_one_spectrum(self.read_file(self._paths[place]))
        except InputError as cause:
            raise UnusableSpectrum("unreadable_spectrum", str(cause)) from cause

    def _times(self) -> Times:
        word = self.choices.word
        if self.choices.interval is not None:
            return stepped(self._step_numbers(), self.choices.interval, self.choices.dialect)
        if word == "modified":
            return self._from_modification()
        if len(self._paths) == 1:
            return SINGLE_TIME
        ways = {"header": self._from_headers, "name": self._from_names}
        found = [times for name, way in ways.items() if word in (None, name) and (times := way())]
        if not found:
            where = f"{word}s" if word else "headers or names"
            raise InputError(
                f"In the folder '{self.name}', the files' {where} give no times. {OTHER_WAYS}. "
                "If the number in each name is a time, give --times name with --time-unit. "
                "--times modified uses the files' dates, which copying can change.",
                option="times",
                choices=TIME_SOURCES,
            )
        # A header counts whole seconds, where a name may have milliseconds.
        return max(
            found, key=lambda times: len(np.unique(times.seconds[np.isfinite(times.seconds)]))
        )

    def _step_numbers(self) -> np.ndarray:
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
            f"The numbers in the names skip {np.ptp(numbers) - count[-1]:.0f} spectra, so gaps "
            "were left in the times. If none is missing, give a table with --times."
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
        seconds = elapsed_seconds(stamps, place_name, self.notices, day_first)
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
