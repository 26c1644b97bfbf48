"""Files that lie beside the measurements and hold no transient: notes, schedules and results."""

import re
from pathlib import Path

from fitkit.analyses.batches.spectra_folders import holds_spectra
from fitkit.data.tables.finder import table_selectors
from fitkit.data.tables.labels import words
from fitkit.data.tables.layouts.sideways import upright
from fitkit.data.tables.source import load
from fitkit.data.tables.table import Table
from fitkit.errors import InputError
from fitkit.spec.preparation.planning import FEWEST_POINTS

_LARGEST_FILE = 50_000  # bytes; larger files are kept unread, so that a big folder opens quickly
_MOST_EXPOSURES = 50  # A longer table may be a log of readings with a start and an end time.
_EXPOSURE = re.compile(r"cycle|exposure|step|conc(entration)?")
_EVENT = re.compile(r"start|begin|end|stop|on|off|resp(onse)?|rec(overy)?|rise|fall")


def holds_no_transient(path: Path) -> bool:
    """False in case of doubt: a file that cannot be read stays a curve, and shows its error."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            return False
        tables = map(upright, table_selectors(load(path), None, None)[0])
        readings = sum(len(table) for table in tables if not _lists_exposures(table))
    except (InputError, OSError):
        return False
    return readings < FEWEST_POINTS and not holds_spectra(path)


def _lists_exposures(table: Table) -> bool:
    """Whether each row is an exposure, whose times are all events such as its start and end."""
    times = [column for column in table.columns if column.is_time]
    return (
        len(table) <= _MOST_EXPOSURES
        and len(times) > 1
        and any(map(_EXPOSURE.fullmatch, words(table.columns[0].heading)))
        and all(any(map(_EVENT.fullmatch, words(time.heading))) for time in times)
    )
