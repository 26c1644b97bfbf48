"""Handles durations, dates and masks as `Transient` does. lmfit would cast them to floats."""

from typing import Any

import numpy as np

from fitkit.data.numeric import as_seconds, holds_dates, holds_times
from fitkit.data.transient import Transient
from fitkit.errors import InputError


def as_transient(data: Any, t: Any) -> Transient:
    if np.ndim(t) != 1 or np.shape(t) != np.shape(data):
        raise InputError(
            "data and t must be flat lists of one length. Call guess(data, t=times).", option="t"
        )
    return Transient(t, data)


def for_evaluation(times: Any) -> Any:
    """Durations of any shape in seconds, and masked times as NaN; the rest as it is."""
    if holds_times(times):
        if holds_dates(times):
            raise InputError(
                "A curve cannot be evaluated at dates, since it does not know its time zero. "
                "Subtract the first date of the fitted record: t=dates - start.",
                option="t",
            )
        return as_seconds(np.ravel(times)).reshape(np.shape(times))
    return times.astype(float).filled(np.nan) if np.ma.is_masked(times) else times


def for_fitting(data: Any, weights: Any, times: dict[str, Any]) -> tuple[Any, Any, dict[str, Any]]:
    """Convert the times to seconds, and drop the rows that are masked in any argument."""
    masks = [np.ma.getmaskarray(v) for v in (data, weights, *times.values()) if np.ma.is_masked(v)]
    times = {name: _in_seconds(values) for name, values in times.items()}
    if not masks:
        return data, weights, times
    if any(mask.shape != np.shape(data) for mask in masks):
        raise InputError("The data, times and weights differ in length. Give one of each per row.")
    kept = ~np.any(masks, axis=0)

    def unmasked(values: Any) -> Any:
        return np.asarray(values)[kept] if np.shape(values) == kept.shape else values

    return unmasked(data), unmasked(weights), {name: unmasked(t) for name, t in times.items()}


def _in_seconds(times: Any) -> Any:
    return as_seconds(times) if holds_times(times) else times
