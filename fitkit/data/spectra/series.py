"""The spectra of a run with their times, read one at a time."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import TIME_SOURCES, Selector
from fitkit.data.spectra.files import SpectraFile, read_spectra
from fitkit.data.spectra.spectrum import Spectrum
from fitkit.data.tables.source import load
from fitkit.data.tables.table import Dialect
from fitkit.data.tables.times.timing import Times, interval_seconds
from fitkit.errors import InputError, Notice
from fitkit.units import Quantity

OTHER_WAYS = "Give --interval 30s, or --times with a table of names and times"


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
        return self.times if isinstance(self.times, str) and self.times in TIME_SOURCES else None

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
            raise InputError(
                "--times and --interval both give the times. Leave one out.", option="interval"
            )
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


def stepped(slots: np.ndarray, choices: Choices) -> Times:
    step = interval_seconds(choices.interval or 0, choices.dialect.time_unit)
    return Times(step * slots.astype(float), f"from a step of {step:g} s")
