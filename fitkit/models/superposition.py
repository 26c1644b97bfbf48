"""A linear model under ideal steps or a measured input, by Duhamel's superposition."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.models.seam import Stimulus, Values
from fitkit.models.step_responses import Step, StepResponses, as_real

_RAMP_TOLERANCE = 1e-13  # Ramps grow without end and nearly cancel, which costs digits.


class Steps:
    """Exposures that begin and end at once."""

    def __init__(self, stimulus: Stimulus, steps: Callable[..., StepResponses]) -> None:
        self._stimulus, self._steps = stimulus, steps(stimulus.earliest, stimulus.latest)

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        uptake, release = self._steps.uptake(values), self._steps.free_release(values)
        responses = np.zeros((len(values["tau"]), len(self._stimulus.exposures), len(times)))
        for index, (on, off) in enumerate(self._stimulus.switches(values)):
            rise = 1.0 if on is None else _after(uptake, on, times)
            if off is None:
                responses[:, index] = rise
                continue
            fall = _after(uptake, off, times)
            if release:
                # Exact from the steady state; scaling by the share reached keeps it continuous.
                reached = 1.0 if on is None else uptake(np.atleast_1d(off - on))
                fall += reached * (_after(release, off, times) - fall)
            responses[:, index] = rise - fall
        return responses

    def medium(self, values: Values, times: FloatArray) -> FloatArray:
        def filled(switch: Any) -> FloatArray:
            delays = np.maximum(times - switch, 0)
            return (
                -np.expm1(-delays / values["lag"][:, None]) if "lag" in values else np.sign(delays)
            )

        levels = self._stimulus.levels()
        total = np.zeros((len(values["tau"]), len(times)))
        for level, (on, off) in zip(levels, self._stimulus.switches(values), strict=True):
            total += level * (
                (1 if on is None else filled(on)) - (0 if off is None else filled(off))
            )
        return total / (max(map(abs, levels)) or 1)

    def reached(self, values: Values, delays: FloatArray) -> FloatArray:
        return self._steps.uptake(values)(delays[None])


class Restarting(Steps):
    """A recovery that starts from the level reached, with a time of its own, and may leave some."""

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        uptake = self._steps.uptake(values)
        release = self._steps.uptake({**values, "tau": values["tau"] * values.get("slowing", 1)})
        returning = 1 - np.reshape(values.get("retained", 0), (-1, 1))
        responses = np.ones((len(values["tau"]), len(self._stimulus.exposures), len(times)))
        for index, (on, off) in enumerate(self._stimulus.switches(values)):
            if on is not None:
                responses[:, index] = uptake(np.minimum(times, np.inf if off is None else off) - on)
            if off is not None:
                responses[:, index] *= 1 - returning * _after(release, off, times)
        return responses


class MeasuredInput(Steps):
    """An input joined by straight lines, in units of its full range, at rest before it begins."""

    def __init__(self, stimulus: Stimulus, steps: Callable[..., StepResponses]) -> None:
        self._time, mean = stimulus.distinct_input()
        self._level = (mean - mean[0]) / np.ptp(mean)
        gaps = np.diff(self._time)
        self._steps = steps(gaps.min(), np.ptp(self._time), _RAMP_TOLERANCE)
        contour = self._steps.contour
        # The input is a sum of ramps, and each node carries their sum forward in time.
        bends = np.diff(np.diff(self._level) / gaps, prepend=0)
        ramps = np.zeros((len(self._time), len(contour.nodes)), dtype=complex)
        for row, (gap, bend) in enumerate(zip(gaps, bends, strict=True)):
            ramps[row + 1] = (ramps[row] + bend) * np.exp(contour.nodes * gap)
        ramps *= contour.weights / contour.nodes**2
        self._kernel = as_real(ramps)

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        return self._convolve(self._steps.transfer(values), times)[:, None]

    def medium(self, values: Values, times: FloatArray) -> FloatArray:
        if "lag" in values:
            return self._convolve(self._steps.chamber(values), times)
        return np.interp(times, self._time, self._level)[None]

    def _convolve(self, transfer: Any, times: FloatArray) -> FloatArray:
        """The response at `times`, which must be among those of the input."""
        return (transfer.view(float) @ self._kernel)[:, np.searchsorted(self._time, times)]


def linear_medium(stimulus: Stimulus) -> Callable[[Values, FloatArray], FloatArray]:
    """The medium is linear whatever the film is. It is bound when it is first asked for."""
    kind = Steps if stimulus.measured is None else MeasuredInput
    bound = cache(lambda: kind(stimulus, partial(StepResponses, (None, None, None), ())))
    return lambda values, times: bound().medium(values, times)


def _after(step: Step, switch: Any, times: FloatArray) -> FloatArray:
    first = int(np.searchsorted(times, np.min(switch), side="right"))
    later = step(times[first:] - switch)
    response = np.zeros((len(later), len(times)))
    response[:, first:] = later
    return response
