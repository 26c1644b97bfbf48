"""A series of spectra in one file."""

from typing import Any

import numpy as np

from fitkit.data.spectra.formats.blocks import listing
from fitkit.data.spectra.formats.spectra_file import SpectraFile
from fitkit.data.spectra.name_times import times_in_names, varying_number
from fitkit.data.spectra.series import OTHER_WAYS, SINGLE_TIME, Choices, Series
from fitkit.data.spectra.spectrum import Spectrum
from fitkit.data.spectra.times_table import listed_times
from fitkit.data.tables.table import Table
from fitkit.data.tables.times.clocks import elapsed_seconds
from fitkit.data.tables.times.time_column import time_columns
from fitkit.data.tables.times.timing import Times, numeric_times, read_times, stepped
from fitkit.errors import InputError

_FEW = 6  # A file with more columns is unlikely to be one spectrum with its dark and reference.


class FileSeries(Series):
    def __init__(self, source: Any, choices: Choices) -> None:
        super().__init__(choices)
        file = self.read_file(source)
        self.name, self._spectra = file.table.source, file.spectra
        count = len(file.spectra)
        if choices.has_table:
            names = file.headings or [str(row + 1) for row in range(count)]
            places, self.times = listed_times(choices.times, names, choices.dialect, self.notices)
            self._spectra = [file.spectra[place] for place in places]
        elif choices.interval is not None:
            self.times = stepped(np.arange(count), choices.interval, choices.dialect)
        elif count == 1:
            self.times = SINGLE_TIME
        elif choices.word != "modified" and (own := self._own_times(file)):
            self.times = own
        else:
            message = f"{self.name} gives no time for its {count} spectra. {OTHER_WAYS}."
            if file.blocks:
                message += f" They are {listing(file.blocks)}; --signal chooses one by its title."
            elif not file.leading and count <= _FEW and all(file.headings or [""]):
                listed = ", ".join(f"'{heading}'" for heading in file.headings)
                message += f" If only one of {listed} is the spectrum, choose it with --signal."
            raise InputError(message, option="times")

    def spectrum(self, place: int) -> Spectrum:
        return self._spectra[place]

    def _own_times(self, file: SpectraFile) -> Times | None:
        dialect = self.choices.dialect
        if file.leading:
            table = Table(file.leading, file.table.source, decimal=file.table.decimal)
            table.dialect, table.notices = dialect, self.notices
            if any(column.is_time for column in file.leading):
                column = time_columns(table, None)[0]
            elif len(file.leading) == 1 and (dialect.time_unit or not file.leading[0].label):
                column = file.leading[0]
            else:
                return None
            seconds, about = read_times(table, column)
            return Times(seconds[-len(file.spectra) :], about)
        stamps = [spectrum.stamp for spectrum in file.spectra]
        if all(stamps) and len(set(stamps)) > 1:
            seconds = elapsed_seconds(stamps, self.name, self.notices, dialect.day_first)
            return Times(seconds, "from the clock in each block")
        if not file.headings:
            return None
        if (named := times_in_names(file.headings, dialect, self.notices)) is not None:
            return Times(named, "from the headings")
        # "Scan 1, Scan 2" counts the spectra; "0, 30, 60" or "t=0, t=30" times them.
        bare = not any(h.lstrip("t=_ ").strip("-+.,eE0123456789") for h in file.headings)
        numbers = varying_number([h.replace("e+00", "") for h in file.headings]) if bare else None
        if numbers is None:
            return None
        corner = file.table.columns[0].label
        return numeric_times(numbers, "the row of headings", ("", corner), dialect, self.notices)
