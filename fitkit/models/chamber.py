"""The chamber between the valve and the film, as well-mixed tanks.

That is a compartment model (Levenspiel, Chemical Reaction Engineering, 1999). The medium passes an
inlet of equal `stages` in a row, with the time `lag` in all, and then a tank with the time `fill`.
Beside that there may be a slower tank, `fill_slow`, which leaves the first the share `fill_share`.
The values may lack any of them.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, hyp1f1

from fitkit.arrays import ComplexArray, FloatArray
from fitkit.physics.transfer import chamber_lag

TANKS = {"lag": 0.0, "fill": 0.0, "fill_slow": 0.0, "fill_share": 1.0}  # each with no effect


def has_chamber(values: Mapping[str, Any]) -> bool:
    return "lag" in values or "fill" in values


def tanks(values: Mapping[str, Any]) -> list[FloatArray]:
    """Columns with the time of each stage, those of the two tanks, and the first tank's share."""
    lag, *others = (np.reshape(values.get(name, none), (-1, 1)) for name, none in TANKS.items())
    stages = int(np.max(values.get("stages", 1)))
    return [lag / stages] * stages + others


def transfer(values: Mapping[str, Any], s: ComplexArray) -> ComplexArray:
    if not has_chamber(values):
        return np.ones((1, 1), dtype=complex)
    if "fill" not in values:
        return chamber_lag(s, np.reshape(values["lag"], (-1, 1)))
    *stages, fast, slow, share = tanks(values)
    inlet = chamber_lag(s, stages[0]) ** len(stages)
    return inlet * (share * chamber_lag(s, fast) + (1 - share) * chamber_lag(s, slow))


def filled(values: Mapping[str, Any], delays: FloatArray) -> FloatArray:
    """The share of a step at the valve that has reached the film, at delays of 0 or more."""
    if not has_chamber(values):
        return np.sign(delays)
    if "fill" not in values:
        return -np.expm1(-delays / np.reshape(values["lag"], (-1, 1)))
    *stages, fast, slow, share = tanks(values)

    def through(tank: FloatArray) -> FloatArray:
        if "lag" not in values:
            return -np.expm1(-delays / tank)
        return _behind_an_inlet(len(stages), delays / stages[0], delays / tank)

    return share * through(fast) + ((1 - share) * through(slow) if "fill_slow" in values else 0)


def rise_time(values: Mapping[str, Any], part: float = 0.5, length: float = np.inf) -> float:
    """In which the medium makes a `part` of its change in an exposure of this `length`."""
    end = min(length, 100 * sum(float(each[0, 0]) for each in tanks(values)[:-1]))

    def share(delay: float) -> float:
        return float(filled(values, np.array([delay])).ravel()[0])

    level = part * share(end)
    return float(brentq(lambda delay: share(delay) - level, 0, end, xtol=1e-14 * end))


def _behind_an_inlet(stages: int, inlet: FloatArray, tank: FloatArray) -> FloatArray:
    """For delays over each time. Kummer's transformation keeps the function's argument negative."""
    kummer = hyp1f1(np.where(inlet > tank, stages, 1), stages + 1, -np.abs(inlet - tank))
    held_back = np.exp(-np.minimum(inlet, tank)) * inlet**stages / math.factorial(stages) * kummer
    return gammainc(stages, inlet) - held_back
