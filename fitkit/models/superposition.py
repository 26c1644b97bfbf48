"""A linear model under ideal steps or a measured input, by Duhamel's superposition."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.models import chamber
from fitkit.models.seam import MOST_APART, Stimulus, Values
from fitkit.models.step_responses import Step, StepResponses, as_real
from fitkit.models.summation import Summation
from fitkit.physics.treecode import Columns

_RAMP_TOLERANCE = 1e-13  # Ramps grow without end and nearly cancel, which costs digits.
_FEW_TIMES = 200


class Steps:
    """Exposures that begin and end at once."""

    def __init__(self, stimulus: Stimulus, steps: Callable[..., StepResponses]) -> None:
        self._stimulus, self._steps = stimulus, steps(stimulus.earliest, stimulus.latest)

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        respond = self._respond(values)
        responses = np.zeros((len(values["tau"]), len(self._stimulus.exposures), len(times)))
        for index, (on, off) in enumerate(self._stimulus.switches(values)):
            responses[:, index] = respond(times, on, off)
        return responses

    def total(self, values: Values, times: FloatArray) -> FloatArray:
        gains = np.atleast_2d(values.get("gains", self._stimulus.gains))  # type: ignore[arg-type]
        return self._summation.total(self._respond, values, gains, times)

    def columns(self, values: Values, times: FloatArray) -> Columns:
        return self._summation.columns(self._respond, values, times)

    def medium(self, values: Values, times: FloatArray) -> FloatArray:
        levels = np.array(self._stimulus.levels())
        levels /= np.max(np.abs(levels)) or 1
        if len(levels) > MOST_APART:
            return self._summation.total(_filling, values, levels[None], times)
        total, respond = np.zeros((len(values["tau"]), len(times))), _filling(values)
        for level, (on, off) in zip(levels, self._stimulus.switches(values), strict=True):
            total += level * respond(times, on, off)
        return total

    @cached_property
    def _summation(self) -> Summation:
        return Summation(self._stimulus)

    def _respond(self, values: Values) -> Callable[[FloatArray, Any, Any], Any]:
        uptake, release = self._steps.uptake(values), self._steps.free_release(values)

        def respond(times: FloatArray, on: Any, off: Any) -> Any:
            rise = 1.0 if on is None else _after(uptake, on, times)
            if off is None:
                return rise
            fall = _after(uptake, off, times)
            if release:
                # Exact from the steady state; scaling by the share reached keeps it continuous.
                reached = 1.0 if on is None else uptake(np.atleast_1d(off - on))
                fall += reached * (_after(release, off, times) - fall)
            return rise - fall

        return respond

    def reached(self, values: Values, delays: FloatArray) -> FloatArray:
        return self._steps.uptake(values)(delays[None])


class Restarting(Steps):
    """A recovery from the level reached, with its own time constant. It may be incomplete."""

    def _respond(self, values: Values) -> Callable[[FloatArray, Any, Any], Any]:
        uptake = self._steps.uptake(values)
        release = self._steps.uptake({**values, "tau": values["tau"] * values.get("slowing", 1)})
        returning = 1 - np.reshape(values.get("retained", 0), (-1, 1))

        def respond(times: FloatArray, on: Any, off: Any) -> Any:
            until = times if off is None else np.minimum(times, off)
            level = 1.0 if on is None else uptake(until - on)
            return level if off is None else level * (1 - returning * _after(release, off, times))

        return respond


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
        if chamber.has_chamber(values):
            return self._convolve(self._steps.chamber(values), times)
        return np.interp(times, self._time, self._level)[None]

    def _convolve(self, transfer: Any, times: FloatArray) -> FloatArray:
        """The response at `times`, which must be among those of the input."""
        return (transfer.view(float) @ self._kernel)[:, np.searchsorted(self._time, times)]


def linear_medium(stimulus: Stimulus) -> Callable[[Values, FloatArray], FloatArray]:
    """The medium's response, which is linear for every film. It is bound on first use."""
    kind = Steps if stimulus.measured is None else MeasuredInput
    bound = cache(lambda: kind(stimulus, partial(StepResponses, (None, None, None), ())))
    return lambda values, times: bound().medium(values, times)


def _filling(values: Values) -> Callable[[FloatArray, Any, Any], Any]:
    def filled(times: FloatArray, switch: Any) -> FloatArray:
        return chamber.filled(values, np.maximum(times - switch, 0))

    return lambda times, on, off: (
        (1 if on is None else filled(times, on)) - (0 if off is None else filled(times, off))
    )


def _after(step: Step, switch: Any, times: FloatArray) -> FloatArray:
    if times.ndim > 1 or len(times) <= _FEW_TIMES:  # in no order, or not worth a search
        return step(times - switch)
    first = int(np.searchsorted(times, np.min(switch), side="right"))
    later = step(times[first:] - switch)
    response = np.zeros((len(later), len(times)))
    response[:, first:] = later
    return response
