"""The spectra in one file: a single one, one in each column, or one in each row."""

import re
from dataclasses import dataclass, field

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import Selector
from fitkit.data.spectra.axes import could_be_nanometres, in_nanometres, is_monotonic, names_axis
from fitkit.data.spectra.spectrum import MIN_POINTS, Spectrum
from fitkit.data.tables.cells import NUMBER, decimal_mark, kind_of, split_value, to_float
from fitkit.data.tables.finder import find_table, quoted
from fitkit.data.tables.labels import is_time_unit, names_time, words
from fitkit.data.tables.selection import column_error, listing, select, selector_of
from fitkit.data.tables.source import Source
from fitkit.data.tables.stamps import match_stamp
from fitkit.data.tables.table import Column, Dialect, Table
from fitkit.data.tables.values import read_values
from fitkit.errors import InputError, Notice

_RESULT = re.compile(r"reflect|reflex|transm|absorb|processed|^%? ?[rt] ?%?$", re.IGNORECASE)
_CALIBRATION = {"dark", "ref", "reference", "white", "background", "pixel"}


@dataclass
class SpectraFile:
    table: Table
    spectra: list[Spectrum]
    # For spectra in rows, the columns before them; for spectra in columns, their headings.
    leading: list[Column] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)

    @property
    def notices(self) -> list[Notice]:
        return self.table.notices


def read_spectra(
    source: Source,
    signal: Selector | None = None,
    sheet: Selector | None = None,
    decimal: str | None = None,
) -> SpectraFile:
    table = find_table(source, sheet, decimal, (_has_spectra,))
    table.dialect = Dialect(decimal=decimal)
    columns = [column for column in table.columns if column.kind == NUMBER]
    numbers = {column: read_values(table, column).numbers for column in columns}
    if len(columns) < 2 or not _has_spectra(table):
        raise InputError(
            f"{table.place} holds no spectrum. A spectrum needs wavelengths and values, at least "
            f"{MIN_POINTS} of each."
        )
    across = np.array([heading_number(column.label, table) for column in columns])
    if not any(column.label for column in columns) and _starts_with_axis(numbers):
        across = np.array([numbers[column][0] for column in columns])
        numbers = {column: values[1:] for column, values in numbers.items()}
        # The corner is a filler, unless it continues the axis beside it.
        if abs(across[0] - 2 * across[1] + across[2]) > abs(across[2] - across[1]) / 2:
            across[0] = np.nan
    if _is_in_rows(table, columns[0], numbers[columns[0]], across):
        return _read_rows(table, numbers, across)
    return _read_columns(table, numbers, across, signal)


def read_one_spectrum(file: SpectraFile) -> Spectrum:
    if len(file.spectra) > 1:
        columns = [column for column in file.table.columns[1:] if column.filled.size]
        cause = (
            f"holds {len(file.spectra)} spectra where one is needed: {listing(columns)}. Choose "
            f"one with --signal {quoted(selector_of(file.table, columns[-1]))}, or give it alone."
        )
        raise column_error(file.table, cause, "signal", columns)
    return file.spectra[0]


def heading_number(label: str, table: Table) -> float:
    """The number in a heading such as `512,3` or `512.3 nm`, or NaN."""
    if not (value := split_value(label)):
        return np.nan
    return to_float(value[0], decimal_mark(value[:1]) or table.decimal or ".")


def _has_spectra(table: Table) -> bool:
    return max(len(table), len(table.columns)) >= MIN_POINTS


def _starts_with_axis(numbers: dict[Column, FloatArray]) -> bool:
    """Whether the first row of a table without names is times or wavelengths, not data."""
    top = np.array([values[:3] for values in numbers.values()]).T[:, 1:]
    if top.shape[0] < 3 or not np.isfinite(top).all() or not is_monotonic(top[0]):
        return False
    first, second = np.abs(np.diff(top, axis=0)).mean(axis=1)
    return bool(first > 20 * second and first > np.ptp(top[1:]))


def _is_in_rows(table: Table, first: Column, down: FloatArray, across: FloatArray) -> bool:
    if np.isfinite(across).sum() < MIN_POINTS or not is_monotonic(across):
        return False
    if len(down) < MIN_POINTS or any(c.kind != NUMBER and c.is_time for c in table.columns):
        return True
    # In a corner such as "nm \ time", the first word belongs to the first column.
    corner = re.split(r"[\\/|]| vs", first.label)[0]
    if names_axis(corner) != names_time(corner):
        return names_time(corner)
    if could_be_nanometres(down) != could_be_nanometres(across):
        return could_be_nanometres(across)
    in_rows = bool(len(across) > len(down))
    message = (
        f"{table.place} was read as one spectrum in each {'row' if in_rows else 'column'}. "
        "If that is wrong, head its first column Time or Wavelength."
    )
    table.notices.append(Notice("assumed_layout", message))
    return in_rows


def _read_rows(table: Table, numbers: dict[Column, FloatArray], across: FloatArray) -> SpectraFile:
    pixels = [column for column, x in zip(numbers, across, strict=True) if np.isfinite(x)]
    unit = (split_value(pixels[0].label) or ("", ""))[1]
    axis, is_wavelength = in_nanometres(
        across[np.isfinite(across)], unit, _settings(table), table.notices
    )
    leading = [column for column in table.filled_columns if column.number < pixels[0].number]
    spectra = [
        Spectrum(axis, values, f"spectrum {row} of {table.source}", is_wavelength=is_wavelength)
        for row, values in enumerate(np.column_stack([numbers[column] for column in pixels]), 1)
    ]
    return SpectraFile(table, spectra, leading)


def _read_columns(
    table: Table, numbers: dict[Column, FloatArray], across: FloatArray, signal: Selector | None
) -> SpectraFile:
    axes = [c for c in numbers if names_axis(f"{c.name} {c.unit}") and is_monotonic(numbers[c])]
    # A row number or pixel number may stand before the wavelengths.
    unnamed = [c for c in list(numbers)[:2] if is_monotonic(numbers[c]) and not c.is_time]
    axes = axes or [c for c in unnamed if could_be_nanometres(numbers[c])][:1] or unnamed[:1]
    if not axes or any(c.is_time and c.number < axes[0].number for c in table.columns):
        raise InputError(
            f"{table.place} has no column of wavelengths. Give spectra; if it is a transient "
            "already, leave out the options for spectra."
        )
    chosen = [column for column in numbers if column not in axes]
    chosen = [column for column in chosen if column.number > axes[0].number] or chosen
    if signal is not None:
        chosen = [select(table, signal, "signal")]
    else:
        chosen = _without_calibration(chosen)
    if not chosen or chosen[0] not in numbers or chosen[0] in axes:
        raise InputError(
            f"{table.place} has no values beside its wavelengths. Check --signal.", option="signal"
        )
    settings, stamp = _settings(table), _header_stamp(table)
    converted = {
        axis: in_nanometres(numbers[axis], f"{axis.name} {axis.unit}", settings, table.notices)
        for axis in axes
    }
    tops = dict(zip(numbers, across, strict=True))
    file = SpectraFile(table, [])
    for column in chosen:
        axis = next((a for a in reversed(axes) if a.number < column.number), axes[0])
        wavelength, is_wavelength = converted[axis]
        one = len(chosen) == 1
        name = table.source if one else f"{column.title} of {table.source}"
        quantity, unit = (column.name, column.unit) if one else ("", "")
        file.spectra.append(
            Spectrum(wavelength, numbers[column], name, quantity, unit, stamp, is_wavelength)
        )
        top = f"{tops[column]:.15g}" if np.isfinite(tops[column]) else ""
        is_bare = kind_of(column.label) == NUMBER
        unit_of_time = column.unit if is_bare and is_time_unit(column.unit) else ""
        file.headings.append(
            " ".join(filter(None, [column.label or top, unit_of_time, column.comment]))
        )
    return file


def _without_calibration(columns: list[Column]) -> list[Column]:
    """Of Sample, Dark, Reference and Reflectance, only the last is the spectrum."""
    measured = [c for c in columns if not _CALIBRATION.intersection(words(c.name))]
    results = [c for c in measured if _RESULT.search(c.name) or _RESULT.search(c.label)]
    return results or measured or columns


def _settings(table: Table) -> str:
    return "\n".join(" ".join(row[:20]) for row in table.preamble)


def _header_stamp(table: Table) -> str:
    """The date and clock of acquisition: the first that the header gives."""
    found = []
    for row in table.preamble:
        pieces = re.sub(r"[=;]|(?<=[^\W\d])[,:]", " ", " ".join(row[:20])).split()[:20]
        tails = (" ".join(pieces[start:]) for start in range(len(pieces)))
        if stamp := next(filter(match_stamp, tails), None):
            found.append(stamp)
    clock = next((stamp for stamp in found if stamp.count(":") > 1), "")
    date = next((stamp for stamp in found if ":" not in stamp), "")
    return f"{date} {clock}" if date and match_stamp(f"{date} {clock}") else clock
