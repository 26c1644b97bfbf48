"""Chooses the table of measurements in a source."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitkit.data.tables.cells import TEXT
from fitkit.data.tables.layouts.frames import frame_table, is_in_memory
from fitkit.data.tables.layouts.sideways import upright
from fitkit.data.tables.sheets import has_sheets, sheet_tables
from fitkit.data.tables.source import Source, load
from fitkit.data.tables.table import Dialect, Table
from fitkit.data.tables.text.text_tables import text_tables
from fitkit.errors import InputError, Notice

# Beside a table ten times as long, one of at most this many rows is a list of settings.
_SETTINGS_ROWS = 20
_FEW_ROWS = 4


def has_time(table: Table) -> bool:
    return len(table) > 1 and any(column.is_time for column in table.columns)


def holds_readings(path: Path) -> bool:
    """Whether the file holds a long table or one with a time, unlike notes and settings."""
    with suppress(InputError):
        tables = map(upright, table_selectors(load(path), None, None)[0])
        return any(has_time(table) or len(table) > _SETTINGS_ROWS for table in tables)
    return False


def open_table(
    source: Any, sheet: str | int | None, dialect: Dialect, *preferences: Callable[[Table], bool]
) -> Table:
    """The table of a file, a stream or data in memory, to be read in `dialect`."""
    if is_in_memory(source):
        return replace(frame_table(source), dialect=dialect)
    loaded = load(source)
    table = find_table(loaded, sheet, dialect.decimal, (has_time, *preferences))
    return replace(upright(table), dialect=dialect, sha256=loaded.sha256)


def find_table(
    source: Source,
    sheet: str | int | None = None,
    decimal: str | None = None,
    preferences: tuple[Callable[[Table], bool], ...] = (has_time,),
) -> Table:
    """The table of `source`. Among several, each of `preferences` in turn narrows the choice.

    `sheet` is a sheet, the number of a table in a text file, or both as `Sheet1:2`.
    """
    number = sheet
    if has_sheets(source):
        # Excel allows no colon in a sheet's name.
        both = re.fullmatch(r"(.+):(\d+)", str(sheet))
        sheet, number = both.groups() if both else (sheet, None)
    selectors, minor = table_selectors(source, sheet, decimal)
    if not selectors:
        where = f"Sheet '{sheet}' of {source.name}" if sheet and not number else source.name
        raise InputError(
            f"{where} holds no rows of numbers. Check that it is the measurement, with a column "
            "for the time and one for the signal."
        )
    choices = list(selectors)
    if number is not None:
        if not str(number).isdecimal() or not 1 <= int(number) <= len(choices):
            way_out = _listing(selectors) if len(choices) > 1 else "It has one: leave out --sheet."
            raise InputError(
                f"{source.name} has no sheet or table '{number}'. {way_out}",
                option="sheet",
                choices=selectors.values(),
            )
        return choices[int(number) - 1]
    for prefer in preferences:
        choices = [table for table in choices if prefer(table)] or choices
    choices = [table for table in choices if table not in minor] or choices
    if len(choices) > 1:
        longest = max(map(len, choices))
        choices = [t for t in choices if has_time(t) or len(t) > min(longest / 10, _SETTINGS_ROWS)]
    if len(choices) > 1:
        listing = _listing({table: selectors[table] for table in choices})
        raise InputError(
            f"{source.name} has {len(choices)} tables of data. {listing}",
            option="sheet",
            choices=[selectors[table] for table in choices],
        )
    chosen = choices[0]
    others = {
        table: selector
        for table, selector in selectors.items()
        if table is not chosen
        and (len(table) > _SETTINGS_ROWS or table in minor or has_time(table))
    }
    if others:
        message = f"{source.name} has other tables, which were not read. {_listing(others)}"
        chosen.notices.append(Notice("other_tables", message))
    return chosen


def table_selectors(
    source: Source, sheet: str | int | None, decimal: str | None
) -> tuple[dict[Table, str], list[Table]]:
    """The selector of each table in `source` or its `sheet`, and the list of minor tables."""
    tables = sheet_tables(source, sheet) if has_sheets(source) else text_tables(source, decimal)
    by_sheet: dict[str, list[Table]] = {}
    for table in tables:
        by_sheet.setdefault(table.sheet, []).append(table)
    minor: list[Table] = []
    for name, group in by_sheet.items():
        main = _without_settings(group)
        short = [table for table in group if table not in main and _is_record(table, main)]
        by_sheet[name] = main + short
        minor += short
    selectors = {
        table: ":".join(filter(None, [name, str(n) if len(group) > 1 or not name else ""]))
        for name, group in by_sheet.items()
        for n, table in enumerate(group, 1)
    }
    return selectors, minor


def _is_plain(table: Table) -> bool:
    """Whether its rows start with a value. Rows of settings start with a word."""
    return next((c.kind != TEXT for c in table.columns if c.filled.size), False)


def _is_record(table: Table, main: list[Table]) -> bool:
    """Whether it holds readings, however few. Settings stand above the data."""
    is_below = len(table) > 1 and any(other.first_line < table.first_line for other in main)
    return _is_plain(table) and (has_time(table) or is_below or len(table) > _FEW_ROWS)


def _without_settings(tables: list[Table]) -> list[Table]:
    tables = [table for table in tables if any(c.filled.size for c in table.columns)]
    if len(tables) < 2:
        return tables
    main = max(tables, key=lambda t: len(t) * (1 if _is_plain(t) else 0.2) * (1 + 4 * has_time(t)))
    # A list of channels can be longer than a short run, but its names show that it has no time.
    timeless = not has_time(main) and any(column.label for column in main.columns)
    shortest = 0 if timeless else len(main) / 10
    return [
        table
        for table in tables
        if table is main
        or len(table) > _SETTINGS_ROWS
        or (has_time(table) and _is_plain(table) and len(table) > shortest)
    ]


def _listing(selectors: dict[Table, str]) -> str:
    def line(table: Table, selector: str) -> str:
        names = ", ".join([column.label for column in table.columns if column.label][:4])
        start = f" from row {table.first_line}" if table.first_line else ""
        about = f"{len(table)} rows{start}" + (f": {names}" if names else "")
        return f"\n  --sheet {quoted(selector)}  ({about})"

    return "Choose one:" + "".join(line(*pair) for pair in selectors.items())


def quoted(selector: str) -> str:
    """`selector` as it must be typed in a shell."""
    return selector if re.fullmatch(r"[\w.:/-]+", selector) else f'"{selector}"'
