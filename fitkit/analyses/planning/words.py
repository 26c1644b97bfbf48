"""Runs and errors in words."""

import math
from collections.abc import Mapping, Sequence

from fitkit.analyses.planning.runs import Run
from fitkit.report.content.markup import listing

HIDDEN = "The chamber hides the film in hand. Use a faster flow or a smaller cell, and plan again."
_GREEK = {"alpha": "α", "tau": "τ", "delta": "δ"}
_TIME_UNITS = ((3600, "h"), (60, "min"))


def name_text(name: str) -> str:
    return _GREEK.get(name, name)


def names_text(names: Sequence[str]) -> str:
    return listing([name_text(name) for name in names])


def percent(share: float) -> str:
    if math.isinf(share):
        return ">100\u00a0%"
    return f"{float(f'{100 * share:.2g}'):g}\u00a0%"


def share_text(share: float) -> str:
    return f"{100 * share:.0f}\u00a0%"


def errors_text(errors: Mapping[str, float]) -> str:
    return listing([f"{name_text(name)} to {percent(error)}" for name, error in errors.items()])


def time_text(*seconds: float) -> str:
    """In the largest unit in which all are whole numbers."""
    units = (each for each in _TIME_UNITS if not any(time % each[0] for time in seconds))
    size, unit = next(units, (1, "s"))
    numbers = ", ".join(f"{time / size:.7g}" for time in seconds)
    return f"{numbers}\u00a0{unit}" if seconds else ""


def length_text(metres: float) -> str:
    return f"{metres * 1e6:.4g}\u00a0µm"


def levels_text(run: Run) -> str:
    levels = dict.fromkeys(f"{level:.7g}" for level in run.levels if level is not None)
    return f"{', '.join(levels)}\u00a0{run.unit}".strip() if levels else ""


def described(run: Run) -> str:
    film = f"a film of {length_text(run.thickness)}" if run.thickness else "the same film"
    levels = f" at {levels}" if (levels := levels_text(run)) else ""
    return (
        f"{film}{levels}, recorded for {time_text(run.duration)} with a reading every "
        f"{time_text(run.interval)}"
    )
