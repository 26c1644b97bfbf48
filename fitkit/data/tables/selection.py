"""Selects columns, by what the user typed or by what the table contains."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fitkit.data.choices import Selector
from fitkit.data.tables.cells import NUMBER, TEXT
from fitkit.data.tables.finder import quoted
from fitkit.data.tables.labels import folded, names_time, plain, words
from fitkit.data.tables.side_columns import side_columns
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.values import quick_values
from fitkit.errors import InputError, Notice, as_flag

_COUNTER = re.compile(
    r"|#|n|i|(index|idx|scan|sweep|pt|point|row|line|record|sample|reading|count|step|id|no|nr|num)"
    r"(no|nr|number|index)?"
)
_BOOKKEEPING = re.compile(r"\balarm\b|fractional seconds|(range|disp) digits")
_AUXILIARY = {"error", "err", "sigma", "std", "stdev", "sd", "uncertainty", "input", "valve"}
_LISTED = 30
_MOST_CHOICES = 200  # Finding each selector looks at every column, and spectra have thousands.


def matching(table: Table, selector: Selector) -> list[Column]:
    """The columns that `selector` could mean.

    A string is tried as a name first, then as a number.
    """
    if isinstance(selector, str):
        tests = (
            lambda c: selector == c.label,
            lambda c: folded(selector) == folded(c.label),
            lambda c: folded(selector) in (folded(c.name), folded(f"{c.name}({c.unit})")),
            lambda c: folded(selector) in (folded(c.comment), folded(c.label + c.comment)),
            lambda c: plain(selector) == plain(c.unit),
        )
        for test in tests:
            if found := [column for column in table.columns if selector and test(column)]:
                return [column for column in found if column.filled.size] or found
    number = str(selector).strip().removeprefix("#")
    return [c for c in table.columns if number.isdecimal() and c.number == int(number)]


def select(table: Table, selector: Selector, option: str) -> Column:
    found, flag = matching(table, selector), as_flag(option)
    if len(found) > 1:
        cause = f"has {len(found)} columns named '{selector}'. Choose with {flag} and a number"
        raise column_error(table, f"{cause}: {listing(found)}.", option, found)
    if found and found[0].filled.size:
        return found[0]
    filled = table.filled_columns
    cause = f"has no column '{selector}'. Give {flag} a name or a number: {listing(filled)}."
    if found:
        cause = f"has no values in {found[0].title}. Choose another {flag}."
    raise column_error(table, cause, option, filled)


def column_error(table: Table, cause: str, option: str, columns: list[Column]) -> InputError:
    choices = [selector_of(table, column) for column in columns[:_MOST_CHOICES]]
    return InputError(f"{table.place} {cause}", option=option, choices=choices)


def selector_of(table: Table, column: Column) -> str:
    """The most readable text that selects `column` and no other."""
    wordy = [column.label, column.comment]
    if column.label:
        wordy += [column.heading, f"{column.label} {column.comment}".strip()]
    texts = (*(wordy if len(table.columns) < 200 else []), str(column.number))
    return next((t for t in texts if t and matching(table, t) == [column]), f"#{column.number}")


def listing(columns: list[Column]) -> str:
    def entry(column: Column) -> str:
        label = f" '{column.label}'" if column.label else ""
        return f"{column.number}{label}" + (f" ({column.comment})" if column.comment else "")

    more = f" and {len(columns) - _LISTED} more" if len(columns) > _LISTED else ""
    return ", ".join(map(entry, columns[:_LISTED])) + more


def is_counter(table: Table, column: Column) -> bool:
    """Whether `column` only numbers the rows."""
    if column.kind != NUMBER or not _COUNTER.fullmatch("".join(words(column.label))):
        return False
    # In a table without names, 0, 1, 2 may well be the time, and a name like "2" is a channel's.
    is_index = not column.label and column.number == 1 and any(c.label for c in table.columns)
    # In pairs, no time has a name.
    thirds = table.columns[2::2]
    if is_index and thirds and all(c.filled.size and not c.label for c in thirds):
        is_index = names_time(table.columns[1].label)
    if not (words(column.label) or column.label == "#" or is_index):
        return False
    numbers = quick_values(table, column)
    return len(numbers) < 2 or np.mean(np.diff(numbers) == 1) > 0.8


def signal_columns(table: Table, taken: list[Column]) -> list[Column]:
    """The columns that could be a signal, apart from those `taken` for something else."""
    side = side_columns(table)
    usable = [
        column
        for column in table.columns
        if column not in taken
        and column.kind == NUMBER
        and not (column.is_time or column.is_function_of_time)
        # A few numbers beside the data are notes.
        and column.filled.size >= min(3 if column.label else len(table) / 5, len(table) / 2)
    ]
    measured = [
        column
        for column in usable
        if column not in side
        and not column.is_auxiliary
        and not is_counter(table, column)
        and not _BOOKKEEPING.search(column.label.lower())
    ]
    main = [c for c in measured if not _AUXILIARY.intersection(words(c.name)[-1:]) or _is_sensor(c)]
    return main or measured or usable


def only_signal(table: Table, taken: list[Column]) -> Column:
    found = signal_columns(table, taken)
    if not found:
        raise InputError(
            f"{table.place} has no column of numbers beside the time. Check the export; if its one "
            "column is the signal, give the time between rows with --interval.",
            option="interval",
        )
    # A source meter lists its settings beside the one column that it calls the reading.
    readings = [c for c in found if c.label.lower() == "reading" and c.cell_units is not None]
    if len(found) > 1:
        found = readings or [column for column in found if _varies(table, column)] or found
    if len(found) > 1:
        hint = " If it holds spectra, give --measure eot." if len(found) > _LISTED else ""
        way_out = f"Choose one with --signal {quoted(selector_of(table, found[0]))}.{hint}"
        cause = f"has {len(found)} signal columns: {listing(found)}. {way_out}"
        raise column_error(table, cause, "signal", found)
    side = side_columns(table) - {*taken, found[0]}
    if named := [column for column in table.columns if column in side and words(column.label)]:
        message = (
            f"{found[0].title} was taken as the signal. These columns look like calculations "
            f"beside it: {listing(named)}. To choose, give --signal."
        )
        table.notices.append(Notice("assumed_signal_column", message))
    return found[0]


def separate_channels(table: Table, kept: np.ndarray) -> None:
    """If a `Channel` column says which channel each row is from, give each its own column."""
    for tag in table.columns:
        names = ("channel", "chan", "sensor id") + (("sensor", "ch") if tag.kind == TEXT else ())
        if tag.label.lower().replace("_", " ") not in names or tag.filled.size < len(table):
            continue
        codes, channels = pd.factorize(tag.cells)
        if len(np.unique(codes[kept])) < 2:  # A condition has chosen one already.
            continue
        takes_turns = np.count_nonzero(np.diff(codes)) >= len(channels) or tag.kind == TEXT
        shared = signal_columns(table, [tag])
        if not (1 < len(channels) <= min(len(table) / 2, 100) and takes_turns and shared):
            continue
        table.columns = [c for c in table.columns if c is not tag and c not in shared]
        number = max(column.number for column in [tag, *shared, *table.columns])
        for column in shared:
            for code, channel in enumerate(channels):
                number += 1
                rows = codes == code
                name = f"{channel:g}" if isinstance(channel, float) else channel.strip()
                table.columns.append(
                    replace(
                        column,
                        number=number,
                        cells=np.where(rows, column.cells, np.nan),
                        label=f"{column.name} {name}",
                        comment=name,
                        rows=rows,
                    )
                )
        return


def _varies(table: Table, column: Column) -> bool:
    return len(set(column.sample)) > 1 or len(np.unique(quick_values(table, column))) > 1


def _is_sensor(column: Column) -> bool:
    """ "Analog input" is a signal; "input" alone is the drive."""
    return words(column.name)[-1] == "input" and len(words(column.name)) > 1
