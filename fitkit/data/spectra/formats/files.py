"""The spectra in one file: a single one, or one in each column, row or block."""

import re
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import Selector
from fitkit.data.spectra.formats import blocks
from fitkit.data.spectra.formats.axes import (
    could_be_nanometres,
    in_nanometres,
    is_monotonic,
    names_axis,
    strays,
    sweeps,
)
from fitkit.data.spectra.formats.columns import (
    axis_columns,
    no_wavelengths,
    origin_of,
    read_columns,
)
from fitkit.data.spectra.formats.jcamp import is_jcamp
from fitkit.data.spectra.formats.settings import drop_setting_taken_for_names, settings_text
from fitkit.data.spectra.formats.spectra_file import SpectraFile
from fitkit.data.spectra.formats.stacked import by_spectrum, read_jcamp, read_stacked
from fitkit.data.spectra.spectrum import MIN_POINTS, Spectrum
from fitkit.data.tables.cells import NUMBER, decimal_mark, split_value, to_float
from fitkit.data.tables.finder import find_table, quoted
from fitkit.data.tables.labels import names_time
from fitkit.data.tables.selection import column_error, listing, selector_of
from fitkit.data.tables.sheets import has_sheets
from fitkit.data.tables.source import Source
from fitkit.data.tables.table import Column, Dialect, Table
from fitkit.data.tables.text.decoding import to_utf8
from fitkit.data.tables.values import read_values
from fitkit.errors import InputError, Notice

# A line such as `500,25, 39,995`, where only the space tells the delimiter from the decimal mark.
_COMMAS_FOR_BOTH = re.compile(
    rb"^(?=.*\d,\d) *\d+(,\d+)?(, +-?\d+(,\d+)?([eE][-+]?\d+)?)+ *$", re.MULTILINE
)


def read_spectra(
    source: Source,
    signal: Selector | None = None,
    sheet: Selector | None = None,
    decimal: str | None = None,
    corrects: bool = True,
) -> SpectraFile:
    """`corrects` says whether to apply the dark and reference blocks that a file may hold."""
    content = b"" if has_sheets(source) else to_utf8(source.content, source.name)
    if is_jcamp(content):
        return read_jcamp(content.decode(errors="replace"), source.name, signal, decimal, corrects)
    if b", " in content and len(_COMMAS_FOR_BOTH.findall(content)) > content.count(b"\n") / 2:
        source, decimal = Source(source.name, re.sub(b", +", b";", content)), decimal or ","
    table = find_table(source, sheet, decimal, (_has_spectra,))
    table.dialect = Dialect(decimal=decimal)
    if sum(column.kind == NUMBER for column in table.columns) < 2 or not _has_spectra(table):
        raise InputError(
            f"{table.place} holds no spectrum. A spectrum needs wavelengths and values, at least "
            f"{MIN_POINTS} of each."
        )
    drop_setting_taken_for_names(table)
    columns = [column for column in table.columns if column.kind == NUMBER]
    numbers = {column: read_values(table, column).numbers for column in columns}
    across = np.array([heading_number(column.label, table) for column in columns])
    if not any(column.label for column in columns) and _starts_with_axis(numbers):
        across = np.array([numbers[column][0] for column in columns])
        numbers = {column: values[1:] for column, values in numbers.items()}
        # The corner is a filler, unless it continues the axis beside it.
        if abs(across[0] - 2 * across[1] + across[2]) > abs(across[2] - across[1]) / 2:
            across[0] = np.nan
    if _is_in_rows(table, columns[0], numbers[columns[0]], across):
        return _read_rows(table, numbers, across)
    if not columns[0].is_time and len(odd := strays(numbers[columns[0]])):
        message = (
            f"Skipped {len(odd)} rows whose first number, such as "
            f"{numbers[columns[0]][odd[0]]:g}, does not continue the wavelengths. Check that they "
            "are not data."
        )
        table.notices.append(Notice("skipped_lines", message))
        numbers[columns[0]] = numbers[columns[0]].copy()
        numbers[columns[0]][odd] = np.nan
    axes = axis_columns(table, numbers)
    numbers = by_spectrum(table, numbers, axes[0])
    if len(runs := sweeps(numbers[axes[0]])) > 1:
        titles = blocks.titles_in(content.decode(errors="replace"), len(runs))
        return read_stacked(table, numbers, axes, runs, titles, signal, corrects)
    if any(c.is_time and c.number < axes[0].number for c in table.columns):
        raise no_wavelengths(table)
    return read_columns(table, numbers, axes, across, signal)


def read_one_spectrum(file: SpectraFile) -> Spectrum:
    if len(file.blocks) > 1:
        raise InputError(
            f"{file.table.place} holds {len(file.blocks)} spectra where one is needed: "
            f"{blocks.listing(file.blocks)}. Choose one with --signal and its title, or give the "
            "file alone.",
            option="signal",
        )
    if len(file.spectra) > 1:
        columns = [column for column in file.table.columns[1:] if column.filled.size]
        cause = (
            f"holds {len(file.spectra)} spectra where one is needed: {listing(columns)}. Choose "
            f"one with --signal {quoted(selector_of(file.table, columns[-1]))}, or give the file "
            "alone."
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
        across[np.isfinite(across)], unit, settings_text(table), table.notices
    )
    leading = [column for column in table.filled_columns if column.number < pixels[0].number]
    like = Spectrum(axis, axis, "", is_wavelength=is_wavelength, origin=origin_of(pixels))
    spectra = [
        replace(like, values=values, name=f"spectrum {row} of {table.source}")
        for row, values in enumerate(np.column_stack([numbers[column] for column in pixels]), 1)
    ]
    return SpectraFile(table, spectra, leading)
