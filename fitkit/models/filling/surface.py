"""Langmuir kinetics on an open surface (J. Am. Chem. Soc. 40, 1361, 1918), with no transport.

With c as a share of the reference concentration, τ dθ/dt = c (1 − θ) − δ θ.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from fitkit.lazy import OnFirstUse, np
from fitkit.models.filling.saturating import Saturating
from fitkit.models.seam import Recovery, Response, Stimulus, Values

if TYPE_CHECKING:
    from fitkit.arrays import FloatArray

chamber = OnFirstUse("fitkit.models.chamber")
_CAPACITY = 1e20  # so large that the stepper's signal is that of the sites alone


def _sites(values: Mapping[str, Any]) -> list[tuple[Any, Any, Any]]:
    capacity = np.full_like(values["delta"], _CAPACITY)
    return [(capacity, values["delta"], capacity)]


@dataclass(frozen=True)
class Surface(Saturating):
    """It has a closed form under ideal steps. Any other medium goes to the stepper."""

    sites: Callable[[Mapping[str, Any]], list[tuple[Any, Any, Any]]] = _sites
    has_layers: bool = False
    stepped = False
    is_open = True

    def bind(self, stimulus: Stimulus, shapes: Sequence[str]) -> Response:
        marched = cache(partial(super().bind, stimulus, shapes))
        return marched() if stimulus.measured else _ClosedForm(stimulus, marched)  # type: ignore[return-value]

    def profile(
        self, shapes: Mapping[str, float], purge: Recovery | None, t: FloatArray, x: float | None
    ) -> FloatArray:
        return np.exp(-t * shapes["delta"]) if purge else -np.expm1(-t * (1 + shapes["delta"]))


class _ClosedForm:
    """From each switch on, θ relaxes exponentially to the equilibrium of that concentration."""

    def __init__(self, stimulus: Stimulus, marched: Callable[[], Response]) -> None:
        from fitkit.models.superposition import linear_medium

        self._stimulus, self._marched, self.medium = stimulus, marched, linear_medium(stimulus)

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        if chamber.has_chamber(values):
            return self._marched().film(values, times)
        switches, levels = self._stimulus.phases(values)
        delta, level = values["delta"][:, None], np.array(levels)
        rates = (level + delta) / values["tau"][:, None]
        steady = level * (1 + delta) / (level + delta + 1e-300)
        # Phase 0 is the equilibrium before the first switch.
        begins, first = np.hstack([switches[:, :1], switches]), steady.copy()
        changes = np.expm1(-rates[:, :-1] * np.diff(begins))
        for n, change in enumerate(changes.T):
            first[:, n + 1] = first[:, n] + (first[:, n] - steady[:, n]) * change
        phase = np.array([np.searchsorted(own, times) for own in switches])
        begin, rate, start, end = (
            np.take_along_axis(each, phase, axis=1) for each in (begins, rates, first, steady)
        )
        return (start + (start - end) * np.expm1(-rate * np.maximum(times - begin, 0)))[:, None]

    def reached(self, values: Values, delays: FloatArray) -> FloatArray:
        if chamber.has_chamber(values):
            return self._marched().reached(values, delays)
        return -np.expm1(-np.outer((1 + values["delta"]) / values["tau"], np.maximum(delays, 0)))
