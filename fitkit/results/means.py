"""The mean of estimates, some of which may be limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitkit.results.findings import Parameter

Z_95 = float(special.ndtri(0.975))  # standard errors from an estimate to the end of its interval
_FALSE_ALARMS = 0.05  # of the test that the devices differ


@dataclass(frozen=True)
class Mean:
    """`scatter` is the standard deviation between the devices, and `own` their typical error."""

    estimate: Parameter
    count: int
    scatter: float | None = None
    own: float | None = None
    exceeds: bool = False


def mean_of(parameters: Sequence[Parameter]) -> Mean:
    """A limit among them makes the mean a limit, and limits on both sides leave it undetermined."""
    first, count = parameters[0], len(parameters)
    if count == 1:
        return Mean(first, 1, own=first.stderr)
    values = np.array([each.value for each in parameters])
    lows, highs = (
        [p.value if p.status == "fixed" else getattr(p, end) for p in parameters]
        for end in ("low", "high")
    )
    if None in lows or None in highs:
        low, high = (None if None in ends else float(np.mean(ends)) for ends in (lows, highs))
        return Mean(replace(first, value=float(values.mean())).between(low, high), count)
    own = math.sqrt(np.mean([(each.stderr or 0) ** 2 for each in parameters]))
    mean, scatter = float(values.mean()), float(values.std(ddof=1))
    stderr = max(scatter, own) / count**0.5
    reach = float(max(special.stdtrit(count - 1, 0.975) * scatter, Z_95 * own)) / count**0.5
    # Chi-squared, for the values' scatter against their own errors.
    exceeds = (count - 1) * scatter**2 > own**2 * special.chdtri(count - 1, _FALSE_ALARMS)
    estimate = replace(
        first,
        value=mean,
        stderr=stderr or None,
        low=mean - reach,
        high=mean + reach,
        status="determined",
    )
    return Mean(estimate, count, scatter, own, bool(exceeds))
