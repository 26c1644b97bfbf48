"""Spectra in columns: which column has the wavelengths, and which the values."""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import Selector
from fitkit.data.spectra.formats.axes import (
    could_be_nanometres,
    in_nanometres,
    names_axis,
    sweeps,
)
from fitkit.data.spectra.formats.roles import Role, measured, roles_of
from fitkit.data.spectra.formats.settings import header_stamp, settings_text
from fitkit.data.spectra.formats.spectra_file import SpectraFile
from fitkit.data.spectra.spectrum import Spectrum, are_counts
from fitkit.data.tables.cells import NUMBER, kind_of
from fitkit.data.tables.labels import is_time_unit
from fitkit.data.tables.selection import select
from fitkit.data.tables.table import Column, Table
from fitkit.errors import InputError


def axis_columns(table: Table, numbers: dict[Column, FloatArray]) -> list[Column]:
    named = [c for c in numbers if names_axis(f"{c.name} {c.unit}") and sweeps(numbers[c])]
    # A row number or pixel number may stand before the wavelengths.
    unnamed = [c for c in list(numbers)[:2] if not c.is_time and sweeps(numbers[c])]
    found = named or [c for c in unnamed if could_be_nanometres(numbers[c])][:1] or unnamed[:1]
    if not found:
        raise no_wavelengths(table)
    return found


def no_wavelengths(table: Table) -> InputError:
    return InputError(
        f"{table.place} has no column of wavelengths. Give spectra; if it is a transient "
        "already, leave out the options for spectra."
    )


def read_columns(
    table: Table,
    numbers: dict[Column, FloatArray],
    axes: list[Column],
    across: FloatArray,
    signal: Selector | None,
) -> SpectraFile:
    chosen = _value_columns(table, numbers, axes, signal)
    settings, stamp, origin = settings_text(table), header_stamp(table), origin_of(chosen)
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
        is_bare = kind_of(column.label) == NUMBER
        quantity, unit = (column.name, column.unit) if one and not is_bare else ("", "")
        file.spectra.append(
            Spectrum(
                wavelength, numbers[column], name, quantity, unit, stamp, is_wavelength, origin
            )
        )
        top = f"{tops[column]:.15g}" if np.isfinite(tops[column]) else ""
        unit_of_time = column.unit if is_bare and is_time_unit(column.unit) else ""
        file.headings.append(
            " ".join(filter(None, [column.label or top, unit_of_time, column.comment]))
        )
    return file


def _value_columns(
    table: Table, numbers: dict[Column, FloatArray], axes: list[Column], signal: Selector | None
) -> list[Column]:
    """The columns that hold spectra. Of Sample, Dark, Reference and Reflectance, only the last."""
    if signal is not None:
        chosen = [select(table, signal, "signal")]
    else:
        others = [column for column in numbers if column not in axes]
        others = [column for column in others if column.number > axes[0].number] or others
        roles = roles_of([c.name for c in others], [are_counts(numbers[c]) for c in others])
        chosen = [others[place] for place in measured(roles)]
        # In scope mode, a program fills the column of its result with zeros.
        if not any(np.nan_to_num(numbers[column]).any() for column in chosen):
            samples = [c for c, role in zip(others, roles, strict=True) if role is Role.SAMPLE]
            chosen = samples or chosen
    if not chosen or chosen[0] not in numbers or chosen[0] in axes:
        raise InputError(
            f"{table.place} has no values beside its wavelengths. Check --signal.", option="signal"
        )
    return chosen


def origin_of(columns: list[Column]) -> str:
    first, last = columns[0], columns[-1]
    if first is not last:
        return f"columns {first.number} to {last.number}"
    return f"column {first.number}" + (f" {first.title}" if first.label else "")
