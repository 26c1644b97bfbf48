"""What the sensor is exposed to: ideal steps, or a measured input.

Both give, for a batch of parameter values, the film's response to each exposure, with the shape
(batch, exposures, times), and the concentration in the medium around it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.models.definition import Definition
from fitkit.models.step_responses import Response, Step, Values, as_real

Switch = float | str | None  # a time, the name of the parameter that holds it, or no switch


class Steps:
    """Exposures that begin and end at once. Their responses add up."""

    def __init__(
        self,
        response: Response,
        switches: Sequence[tuple[Switch, Switch]],
        free_recovery: bool,
        levels: Sequence[float],
    ) -> None:
        self.response, self.switches, self.levels = response, switches, levels
        self.free_recovery = free_recovery and response.model.free_recovery is not None

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        uptake = self.response.uptake(values)
        release = self.response.free_release(values) if self.free_recovery else None
        responses = np.zeros((len(values["tau"]), len(self.switches), len(times)))
        for index, (on, off) in enumerate(self.switches):
            rise = 1.0 if on is None else _after(uptake, _time(on, values), times)
            if off is None:
                responses[:, index] = rise
                continue
            fall = _after(uptake, _time(off, values), times)
            if release:
                # Exact from the steady state; scaling by the share reached keeps it continuous.
                reached: Any = 1.0
                if on is not None:
                    reached = uptake(np.atleast_1d(_time(off, values) - _time(on, values)))
                fall += reached * (_after(release, _time(off, values), times) - fall)
            responses[:, index] = rise - fall
        return responses

    def medium(self, values: Values, times: FloatArray) -> FloatArray:
        def filled(switch: float | str) -> FloatArray:
            delays = np.maximum(times - _time(switch, values), 0)
            return (
                -np.expm1(-delays / values["lag"][:, None]) if "lag" in values else np.sign(delays)
            )

        total = np.zeros((len(values["tau"]), len(times)))
        for level, (on, off) in zip(self.levels, self.switches, strict=True):
            total += level * (
                (1 if on is None else filled(on)) - (0 if off is None else filled(off))
            )
        return total


class MeasuredInput:
    """An input joined by straight lines, in units of its full range, at rest before it begins."""

    def __init__(self, model: Definition, time: FloatArray, level: FloatArray) -> None:
        self._time, group = np.unique(time, return_inverse=True)
        mean = np.bincount(group, level) / np.bincount(group)
        self._level = (mean - mean[0]) / np.ptp(mean)
        steps = np.diff(self._time)
        self.response = Response(model, steps.min(), np.ptp(time), tolerance=1e-13)
        contour = self.response.contour
        # The input is a sum of ramps, and each node carries their sum forward in time.
        bends = np.diff(np.diff(self._level) / steps, prepend=0)
        ramps = np.zeros((len(self._time), len(contour.nodes)), dtype=complex)
        for row, (step, bend) in enumerate(zip(steps, bends, strict=True)):
            ramps[row + 1] = (ramps[row] + bend) * np.exp(contour.nodes * step)
        ramps *= contour.weights / contour.nodes**2
        self._kernel = as_real(ramps)

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        return self._convolve(self.response.transfer(values), times)[:, None]

    def medium(self, values: Values, times: FloatArray) -> FloatArray:
        if "lag" in values:
            return self._convolve(self.response.chamber(values), times)
        return np.interp(times, self._time, self._level)[None]

    def _convolve(self, transfer: Any, times: FloatArray) -> FloatArray:
        """The response at `times`, which must be among those of the input."""
        return (transfer.view(float) @ self._kernel)[:, np.searchsorted(self._time, times)]


def _time(switch: float | str, values: Values) -> Any:
    return values[switch][:, None] if isinstance(switch, str) else switch


def _after(step: Step, switch: Any, times: FloatArray) -> FloatArray:
    first = int(np.searchsorted(times, np.min(switch), side="right"))
    later = step(times[first:] - switch)
    response = np.zeros((len(later), len(times)))
    response[:, first:] = later
    return response
