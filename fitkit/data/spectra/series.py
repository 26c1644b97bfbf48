"""The spectra of a run with their times, read one at a time."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit.data.choices import TIME_SOURCES, Selector
from fitkit.data.spectra.formats.files import read_spectra
from fitkit.data.spectra.formats.spectra_file import SpectraFile
from fitkit.data.spectra.spectrum import Spectrum
from fitkit.data.tables.source import load
from fitkit.data.tables.table import Dialect
from fitkit.data.tables.times.timing import Times
from fitkit.errors import InputError, Notice
from fitkit.units import Quantity

OTHER_WAYS = "Give --interval 30s, or --times with a table of names and times"
SINGLE_TIME = Times(np.zeros(1), "0 for a single spectrum")


@dataclass(frozen=True)
class Choices:
    """What the user says about the files and their times."""

    times: Any
    interval: Quantity | None
    signal: Selector | None
    sheet: Selector | None
    dialect: Dialect
    # Whether --dark or --reference is given, in place of any that the files hold.
    has_calibration: bool

    @property
    def word(self) -> str | None:
        return self.times if isinstance(self.times, str) and self.times in TIME_SOURCES else None

    @property
    def has_table(self) -> bool:
        return self.times is not None and not self.word


class Series:
    """`spectrum(place)` reads the spectrum taken at `times.seconds[place]`."""

    name: str
    times: Times

    def __init__(self, choices: Choices) -> None:
        if choices.times is not None and choices.interval is not None:
            raise InputError(
                "--times and --interval both give the times. Leave one out.", option="interval"
            )
        self.choices, self.simulated = choices, False
        self.notices: list[Notice] = []
        self._hashes: dict[str, str] = {}

    def spectrum(self, place: int) -> Spectrum:
        raise NotImplementedError

    def read_file(self, source: Any) -> SpectraFile:
        loaded, choices = load(source), self.choices
        decimal, corrects = choices.dialect.decimal, not choices.has_calibration
        file = read_spectra(loaded, choices.signal, choices.sheet, decimal, corrects)
        self._hashes[loaded.name] = loaded.sha256
        self.simulated |= file.table.simulated
        # A warning about one file usually applies to all, so it is given only once.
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
