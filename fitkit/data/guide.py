"""Finds the channel of a file that shows the switches most clearly."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fitkit.data.columns import Opened, from_table
from fitkit.data.tables.selection import signal_columns
from fitkit.data.tables.times.time_column import time_columns
from fitkit.data.transient import Transient
from fitkit.errors import InputError

_MOST_CHANNELS, _MOST_READINGS = 16, 10**6  # limits on the comparison, to keep reading fast
_BLOCKS, _FEWEST_ROWS = 256, 10


def clearer_channel(opened: Opened, own: Transient) -> Transient | None:
    """The clearest channel with the unit and times of `own`. None if that is `own` itself."""
    table, chosen = opened.table, opened.chosen
    if "signal" not in chosen or len(own) < _FEWEST_ROWS:
        return None
    best, most = None, _clarity(own)
    with suppress(InputError):
        # A copy, since reading a column adds its warnings to the table.
        table = replace(table, notices=[])
        times = [chosen["time"]] if "time" in chosen else time_columns(table, chosen["signal"])
        others = signal_columns(table, [*times, *chosen.values(), *opened.kept.constant])
        count = min(_MOST_CHANNELS, _MOST_READINGS // len(own))
        for column in others[:count] if len(times) == 1 else []:
            with suppress(InputError):
                roles = {"time": times[0], "signal": column}
                other = from_table(opened._replace(table=table, chosen=roles), None)
                if _is_alike(other, own) and (clarity := _clarity(other)) > most:
                    best, most = other, clarity
    return best


def _is_alike(other: Transient, own: Transient) -> bool:
    return other.unit == own.unit and 2 * np.isin(own.time, other.time).sum() > len(own)


def _clarity(transient: Transient) -> float:
    """The signal's departure from a straight line, divided by its roughness."""
    signal = transient.signal
    # As `np.array_split` would cut it: some blocks that are one row longer, and then the others.
    rows, longer = divmod(len(signal), min(_BLOCKS, len(signal)))
    parts = zip(np.split(signal, [longer * (rows + 1)]), (rows + 1, rows), strict=True)
    means = np.concatenate([np.median(part.reshape(-1, size), axis=1) for part, size in parts])
    swing = np.ptp(means - np.linspace(means[0], means[-1], len(means)))
    rough = np.abs(np.diff(means, 3))
    return float(swing / np.median(rough[rough > 0])) if rough.any() else 0.0
