"""A table that gives each spectrum its time."""

import re
from typing import Any

import numpy as np

from fitkit.data.spectra.folder import some
from fitkit.data.tables.cells import NUMBER, TEXT
from fitkit.data.tables.finder import open_table
from fitkit.data.tables.labels import plain
from fitkit.data.tables.table import Column, Dialect, Table
from fitkit.data.tables.times.time_column import time_columns
from fitkit.data.tables.times.timing import Times, read_times
from fitkit.errors import InputError, Notice, concerning


@concerning("times")
def listed_times(
    source: Any, names: list[str], dialect: Dialect, notices: list[Notice]
) -> tuple[list[int], Times]:
    """The indices of the `names` that the table `source` lists, and their times.

    A table with only times is matched to the names by order.
    """
    table = open_table(source, None, dialect)
    table.notices = notices
    known = {_key(name.rpartition(".")[0] or name): place for place, name in enumerate(names)}
    known |= {_key(name): place for place, name in enumerate(names)}
    filled = table.filled_columns
    hits = {c: sum(_key(text) in known for text in c.text()) for c in filled if not c.is_time}
    listing = max(hits, key=hits.__getitem__) if any(hits.values()) and len(filled) > 1 else None
    time = _time_column(table, [column for column in filled if column is not listing])
    seconds, about = read_times(table, time)
    about = f"{about} from {table.source}"
    if listing is None:
        if wordy := [column for column in filled if column.kind == TEXT]:
            raise InputError(
                f"{table.source} lists names like '{wordy[0].sample[0]}', but the spectra are "
                f"{some(names)}. Correct the names, or check that it is the table of this run."
            )
        if len(seconds) != len(names):
            raise InputError(
                f"{table.source} has {len(seconds)} times for {len(names)} spectra. Add a column "
                "with the name of each spectrum."
            )
        return list(range(len(names))), Times(seconds, about)

    rows: dict[int, int] = {}
    absent = []
    for row, text in enumerate(listing.text()):
        if (place := known.get(_key(text))) is None:
            absent += [text] if text.strip() else []
        elif rows.setdefault(place, row) != row:
            raise InputError(f"{table.source} lists {names[place]} twice. Remove one of the rows.")
    rows = {place: row for place, row in rows.items() if np.isfinite(seconds[row])}
    if not rows:
        raise InputError(f"{table.source} has no time beside any name. Check {time.title}.")
    if absent:
        message = f"{len(absent)} spectra in {table.source} were not found: {some(absent)}."
        notices.append(Notice("missing_spectra", message))
    if unlisted := [name for place, name in enumerate(names) if place not in rows]:
        message = (
            f"Left out {len(unlisted)} of {len(names)} spectra, for which {table.source} has no "
            f"time: {some(unlisted)}."
        )
        notices.append(Notice("unlisted_spectra", message))
    return list(rows), Times(seconds[list(rows.values())], about)


def _time_column(table: Table, columns: list[Column]) -> Column:
    if any(column.is_time for column in columns):
        return time_columns(table, None)[0]
    numeric = [column for column in columns if column.kind == NUMBER]
    if len(numeric) != 1:
        raise InputError(
            f"{table.source} has no clear column of times. Give it the headings File and Time (s)."
        )
    return numeric[0]


def _key(name: str) -> str:
    """A name without its folder, letter case or leading zeros, which a spreadsheet drops."""
    return plain(re.split(r"[\\/]", name)[-1]).casefold().lstrip("0") or name.strip()[:1]
