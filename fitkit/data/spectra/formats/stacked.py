"""Reading spectra that stand one below another, in a table or as blocks of JCAMP-DX."""

import re
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import Selector
from fitkit.data.spectra.formats import blocks
from fitkit.data.spectra.formats.blocks import Block
from fitkit.data.spectra.formats.columns import read_columns
from fitkit.data.spectra.formats.jcamp import jcamp_blocks
from fitkit.data.spectra.formats.spectra_file import SpectraFile
from fitkit.data.tables.selection import column_error, listing
from fitkit.data.tables.table import Column, Table
from fitkit.errors import Notice


def by_spectrum(
    table: Table, numbers: dict[Column, FloatArray], axis: Column
) -> dict[Column, FloatArray]:
    """Sort a table that lists every time under each wavelength into one block for each time."""
    count = len(np.unique(numbers[axis]))
    repeats, rest = divmod(len(numbers[axis]), count)
    if repeats < 2 or rest or np.ptp(numbers[axis].reshape(count, repeats), axis=1).any():
        return numbers
    for column in table.filled_columns:
        cycles = column.cells[-len(numbers[axis]) :].reshape(count, repeats)
        if len(set(cycles[0])) == repeats and (cycles == cycles[0]).all():
            order = np.arange(cycles.size).reshape(count, repeats).T.ravel()
            for each in table.columns:
                each.cells = each.cells[-len(order) :][order]
            return {each: values[order] for each, values in numbers.items()}
    return numbers


def read_stacked(
    table: Table,
    numbers: dict[Column, FloatArray],
    axes: list[Column],
    runs: list[slice],
    titles: list[str],
    signal: Selector | None,
    corrects: bool,
) -> SpectraFile:
    """The wavelengths start again for each spectrum, and a column may give its time."""
    times = [column for column in table.filled_columns if column.is_time]
    others = {c: values for c, values in numbers.items() if c not in times and c not in axes}
    # A column that is constant within each spectrum, such as its number, only labels it.
    varying = {
        column: values
        for column, values in others.items()
        if any(len(np.unique(values[run])) > 1 for run in runs)
    } or others
    # With one column of values, --signal can only mean a block.
    means_block = len(varying) == 1 and str(signal) not in (c.label for c in varying)
    usable = {axis: numbers[axis] for axis in axes} | varying
    unheaded = np.full(len(usable), np.nan)
    whole, *more = read_columns(
        table, usable, axes, unheaded, None if means_block else signal
    ).spectra
    if more:
        cause = f"has blocks of spectra in several columns: {listing(list(varying))}."
        raise column_error(table, f"{cause} Choose one with --signal.", "signal", list(varying))
    found = [
        Block(n, title, replace(whole, wavelength=whole.wavelength[run], values=whole.values[run]))
        for n, (title, run) in enumerate(zip(titles, runs, strict=True), 1)
    ]
    if any(titles):  # The skipped lines were the titles.
        table.notices[:] = [notice for notice in table.notices if notice.code != "skipped_lines"]
    file = _from_blocks(table, found, signal if means_block else None, corrects)
    for column in times:
        is_filled = np.isfinite(numbers.get(column, np.zeros(len(column.cells))))
        chosen = (runs[block.number - 1] for block in file.blocks)
        rows = [run.start + np.argmax(is_filled[run]) for run in chosen]
        file.leading.append(replace(column, cells=column.cells[rows]))
    return file


def read_jcamp(
    text: str, name: str, signal: Selector | None, decimal: str | None, corrects: bool
) -> SpectraFile:
    notices: list[Notice] = []
    found = jcamp_blocks(text, name, decimal, notices)
    axis = Column(1, found[0].spectrum.wavelength, "Wavelength")
    simulated = bool(re.search(r"^\s*(\$\$|#|##TITLE=)\s*simulated\b", text, re.I | re.M))
    table = Table([axis], name, simulated=simulated, notices=notices)
    return _from_blocks(table, found, signal, corrects)


def _from_blocks(
    table: Table, found: list[Block], signal: Selector | None, corrects: bool
) -> SpectraFile:
    if signal is not None:
        chosen = [blocks.named_block(found, signal, table.source)]
    else:
        chosen = blocks.samples_among(found, table.source, corrects)
    spectra = []
    for block in chosen:
        name = f"{block.label} of {table.source}" if len(found) > 1 else table.source
        place = block.label if len(chosen) == 1 else "blocks"
        origin = ", ".join(filter(None, [place, block.spectrum.origin]))
        spectra.append(replace(block.spectrum, name=name, origin=origin))
    titles = [block.title for block in chosen]
    return SpectraFile(table, spectra, [], titles if all(titles) else [], chosen)
