"""A curve and its fit as the page draws them: only what is in view, thinned to the screen."""

from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.transient import Transient
from fitkit.progress import Draft
from fitkit.report.content.markup import plain
from fitkit.report.figures.scales import shortened, time_unit, value_axis, without_glitches
from fitkit.report.figures.thinning import bin_starts, extreme_rows
from fitkit.results.findings import RecordFit
from fitkit.spec.measurement import Measurement

BINS = 1000  # about a plot's width in pixels
Span = tuple[float, float]
WHOLE: Span = (-np.inf, np.inf)


def rows_in_view(x: FloatArray, y: FloatArray, span: Span = WHOLE, bins: int = BINS) -> np.ndarray:
    """With one more on each side, so that a line runs on to the edge."""
    first, stop = np.searchsorted(x, span[0]), np.searchsorted(x, span[1], side="right")
    rows = np.arange(first, stop)
    if len(rows) > 2 * bins:
        rows = first + extreme_rows(y[first:stop], bin_starts(x[first:stop], bins))
    return np.r_[max(first - 1, 0) : first, rows, stop : min(stop + 1, len(x))].astype(int)


def line(x: FloatArray, y: FloatArray, span: Span = WHOLE, bins: int = BINS) -> dict[str, Any]:
    rows = rows_in_view(x, y, span, bins)
    is_thinned = len(rows) > 1 and rows[-1] - rows[0] >= len(rows)
    return {"x": x[rows].tolist(), "y": y[rows].tolist(), "thinned": bool(is_thinned)}


def curve_view(
    data: Transient | Measurement, fit: RecordFit | None, span: Span, draft: Draft | None = None
) -> dict[str, Any]:
    """Times are in s. The page shows them in `unit`, which is `size` s long."""
    first, last = data.time[[0, -1]].tolist()
    # A unit's multiples are no help far from zero.
    unit, size = time_unit(last - first) if abs(first) < 100 * (last - first) else ("s", 1.0)
    steady = without_glitches(data.signal)
    axis = value_axis(shortened(data.name), data.unit, steady)
    view = {
        "time": {"unit": unit, "size": size, "ends": [first, last]},
        "label": plain(axis.label),
        "simulated": data.simulated,
        "steady": axis([steady.min(), steady.max()]).tolist(),  # the range without glitches
        "data": line(data.time, axis(data.signal), span),
    }
    if draft:
        view["draft"] = line(draft.time, axis(draft.value), span) | {"label": draft.label}
    if fit:
        curve, used = fit.curve, fit.data.used()
        rows, aside = rows_in_view(curve.time, curve.value, span), fit.data.excluded
        residuals = (fit.data.signal - fit.fitted)[used]
        below = value_axis("Residual", data.unit, residuals)
        view["fit"] = {
            "x": curve.time[rows].tolist(),
            **{
                name: axis(getattr(curve, name)[rows]).tolist() for name in ("value", "low", "high")
            },
            "label": plain(below.label),
            "residuals": line(fit.data.time[used], below(residuals), span),
            "aside": line(fit.data.time[aside], axis(fit.data.signal[aside]), span),
        }
    return view


def switch_marks(data: Measurement) -> dict[str, Any]:
    """The exposures, and those of their times that were not given."""
    found = {key: time for key, time in data.switches().items() if key in data.found}
    return {
        "exposures": [[each.on, each.off] for each in data.exposures],
        "found": {
            kind: [t for k, t in found.items() if k.startswith(kind)] for kind in ("on", "off")
        },
    }
