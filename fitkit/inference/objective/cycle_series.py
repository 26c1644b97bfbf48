"""A record of many cycles, whose gains and switch times are not coordinates of the fit.

They are linearised about their best values and eliminated from the residuals, which is variable
projection with Kaufman's simplification (BIT 15, 49, 1975). So each one counts in every interval,
and the cost is linear in the cycles.
"""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fitkit.arrays import FloatArray
from fitkit.inference.objective.compression import RAW_ROWS
from fitkit.inference.objective.local import Local
from fitkit.inference.objective.record import Record, trial_times
from fitkit.models.definition import Definition
from fitkit.models.seam import Values
from fitkit.models.signal import Signal
from fitkit.physics.treecode import ranges
from fitkit.spec.concentrations import Level
from fitkit.spec.measurement import LEAD, Measurement
from fitkit.spec.spec import Settings

# Switches this far apart are perturbed in one curve, and their effects are separated by position
# (Curtis, Powell and Reid, J. Inst. Math. Appl. 13, 117, 1974): for slopes, and for trials.
_APART_FOR_SLOPES, _APART_FOR_TRIALS = 8, 4
_NUDGE = 1e-3  # of a sampling step
_JUST_BEFORE = 0.03  # likewise
_FINE_TRIALS = np.outer([-1, 1], [0.015, 0.05, 0.15]).ravel()  # likewise
_SETTLED = 0.3, 0.02  # the least gain in deviance for another pass: a constant, and per parameter
_MOST_PASSES = 3


@dataclass(frozen=True)
class _Reference:
    """The local parameters' fit under one correlation, and its shifts where it was made."""

    local: Local
    mimicked: FloatArray
    shifts: FloatArray


class CycleSeries(Record):
    """`found` switches are local, and so are the gains if it is `summed`."""

    def __init__(
        self,
        data: Measurement,
        model: Definition,
        settings: Settings,
        reference: Level,
        found: dict[str, tuple[float, float]],
        summed: bool,
    ) -> None:
        self.found, self._has_settled = list(found), False
        self._about: Values | None = None  # the point at which it is linearised
        self.gains = _first_gains(data) if summed else None
        super().__init__(
            data, model, settings, reference, [n for n in data.found if n not in found]
        )
        self._limits = np.reshape(list(found.values()), (-1, 2)).T - self.origin
        self._places = np.flatnonzero(
            np.isfinite(self.stimulus.table({n: np.zeros(1) for n in self.moving}))
        )
        self._order = np.flatnonzero([name in found for name in self.switches])
        self.local_count = len(found) + (len(data.exposures) - 1 if summed else 0)
        self._compressed_at = self._times = self._within_limits(self._times)
        self.usual_rho = 0.0
        self._references: dict[float, _Reference] = {}
        self._bind()

    def completed(self, values: Values, rho: float) -> Values:
        """With the local parameters that fit best at these values, to first order."""
        if self._about is None:
            return values
        reference = self._reference(rho)
        shifts, gains = self._steps(values, rho)
        times = self._within_limits(self._times + shifts - reference.shifts)
        # A √t onset is far from linear where it passes a row, so a small step stops at that row.
        row = self.time[np.maximum(np.searchsorted(self.time, self._times, side="right") - 1, 0)]
        is_near = (row <= self._times) & (row - times < _JUST_BEFORE * self._sampling_steps())
        times = np.where(is_near, np.maximum(times, row), times)
        return self._with(values, times, self._stepped_gains(values, gains))

    def settled(self, values: Values, rho: float) -> "CycleSeries":
        """Linearise again at one point's `values`, unless that would not improve the fit."""
        record = self._at(self._times, self.gains, self._solved(values, rho))
        record = record if self._about is None else self
        assert record._about is not None
        before = record._squares(record._about, rho)
        least = (before / len(self.time) + self.noise_floor**2) * np.dot(
            _SETTLED, [1, self.local_count]
        )
        for _ in range(_MOST_PASSES):
            about = record._solved(values, rho)
            if record._has_settled and abs(record._squares(about, rho) - before) < least / 2:
                break
            shifts, gains = record._steps(about, rho)
            new = record._at(record._times, record._stepped_gains(about, gains), about)
            new = new._at(new._best_times(about, shifts[0]), new.gains, about)
            gain = before - (before := new._squares(about, rho))
            if abs(gain) < least and record is self:
                self._has_settled = True
                break
            record = new._normalised()
            record._has_settled = gain < least
            if gain < least:
                break
        return record

    def at_resolution(self, coarse: bool) -> "Record":
        new: Any = super().at_resolution(coarse)
        new._references = {}
        return new

    def linearised(self, values: Values, rho: float) -> "CycleSeries":
        """Linearise at the current switch times, for a finished fit."""
        record = self
        for _ in range(_MOST_PASSES):
            record = record._at(record._times, record.gains, record._solved(values, rho))
            about = record._solved(values, rho)
            gains = record._stepped_gains(about, record._steps(about, rho)[1])
            record = record._at(record._times, gains, about)._normalised()
        record.usual_rho = rho
        return record

    def local_covariances(self, rho: float) -> tuple[FloatArray, FloatArray]:
        return self._reference(rho).local.covariances()

    def local_values(self, values: Values) -> tuple[FloatArray, FloatArray]:
        """(batch, found) times on the file's axis and (batch, exposures) amplitudes, if summed."""
        table = self.stimulus.table(values).reshape(-1, 2 * len(self.data.exposures))
        times = table[:, self._places[self._order]] + self.origin
        amplitudes = self.amplitudes(values) if self.gains is not None else np.zeros((1, 0))
        count = len(values["tau"])
        return tuple(np.broadcast_to(v, (count, v.shape[1])) for v in (times, amplitudes))  # type: ignore[return-value]

    def moved(self, values: Values, shifts: FloatArray | float, amplitudes: FloatArray) -> Values:
        times = self.local_values(values)[0] - self.origin + shifts
        return self._with(values, times, self._stepped_gains(values, amplitudes))

    def freed(self, columns: FloatArray, rho: Any = 0.0) -> FloatArray:
        return columns if self._about is None else self._reference(rho).local.without(columns)

    def _whitened(self, plain: FloatArray, rho: Any) -> tuple[FloatArray, FloatArray]:
        if self._about is None:
            return super()._whitened(plain, rho)
        columns, data = self.compressed.whiten(self.freed(plain, rho), rho)
        taken = self.compressed.whiten(self._reference(rho).mimicked[None, None], rho)[0]
        return columns, data - taken[:, 0]

    @cached_property
    def _times(self) -> FloatArray:
        return np.array([self.switches[name] for name in self.found])

    def _at(self, times: FloatArray, gains: FloatArray | None, about: Values) -> "CycleSeries":
        new = copy.copy(self)
        new._times, new._about, new._references = times, about, {}
        new._has_settled = False
        new.gains = None if gains is None else np.ravel(gains)
        new._bind()
        rows = np.searchsorted(self.time, [times, self._compressed_at])
        if np.any(np.abs(rows[0] - rows[1]) > RAW_ROWS // 2):
            new.compressed, new._compressed_at = new._compressed(), times
        return new

    def _normalised(self) -> "CycleSeries":
        """With the gain 1 at the largest concentration, so that `amplitude` is that exposure's."""
        if self.gains is None or self._about is None:
            return self
        size = self.gains[np.argmax(self.stimulus.levels())] or 1.0
        about = {**self._about, "amplitude": self._about["amplitude"] * size}
        return self._at(self._times, self.gains / size, about)

    def _bind(self) -> None:
        self.switches = self.switches | dict(zip(self.found, self._times.tolist(), strict=True))
        placed = {name: self.origin + self.switches[name] for name in self.found}
        self.data = self.data.with_switches(placed)
        self.stimulus = replace(self.stimulus, exposures=self.data.exposures, gains=self.gains)
        self.predicted = Signal(self.model, self.stimulus, self.settings.extras)

    def _stimulus(self) -> Any:
        return replace(super()._stimulus(), gains=self.gains)

    def _solved(self, values: Values, rho: float) -> Values:
        names = [name for name in self.linear_names if name not in values]
        return {**values, **dict(zip(names, self.solve(values, rho).linear.T, strict=True))}

    def _with(self, values: Values, times: FloatArray, gains: FloatArray | None = None) -> Values:
        """`times` are (batch, found); a batch of one set of values may take several."""
        count = max(len(values["tau"]), len(times))
        own = {n: np.repeat(v, count, axis=0) if len(v) < count else v for n, v in values.items()}
        if self.found:
            table = np.broadcast_to(self.stimulus.table(own), (count, len(self.data.exposures), 2))
            own["switches"] = table.copy()
            own["switches"].reshape(count, -1)[:, self._places[self._order]] = times
        return own if gains is None else own | {"gains": gains}

    def _white(self, values: Values, rho: float) -> FloatArray:
        """(batch, rows): the residuals, with nothing eliminated."""
        matrix, data = self.compressed.as_matrix(rho)
        return data - (matrix @ self.predicted.curve(values, self.compressed.nodes).T).T

    def _squares(self, values: Values, rho: float) -> float:
        return float(np.sum(self._white(values, rho) ** 2))

    def _steps(self, values: Values, rho: float) -> tuple[FloatArray, FloatArray]:
        shifts, gains = self._reference(rho).local.fitted(self._white(values, rho).T)
        return shifts.T, gains.T

    def _stepped_gains(self, values: Values, steps: FloatArray) -> FloatArray | None:
        if self.gains is None:
            return None
        return values.get("gains", self.gains) + steps / (values["amplitude"][:, None] + 1e-300)

    def _reference(self, rho: Any) -> _Reference:
        """A batch of correlations uses the fit at `usual_rho`, which is right to first order."""
        rho = self.usual_rho if np.ndim(rho) else float(rho)
        if rho not in self._references:
            assert self._about is not None
            (matrix, data), nodes = self.compressed.as_matrix(rho), self.compressed.nodes
            gains = None
            if self.gains is not None:
                gains = self.predicted.response.columns(self._about, nodes), self.gains
            local = Local(matrix, self._switch_columns(self._about), gains)
            shifts = local.fitted(self._white(self._about, rho).T)[0][:, 0]
            self._references = {rho: _Reference(local, local.mimicked(data[:, None])[:, 0], shifts)}
        return self._references[rho]

    def _switch_columns(self, values: Values) -> sparse.csr_array:
        """The derivative of the curve with respect to each switch time."""
        nodes, count = self.compressed.nodes, len(self.found)
        if not count:
            return sparse.csr_array((len(nodes), 0))
        turn, colour = np.divmod(np.arange(count), _APART_FOR_SLOPES)
        # Alternating signs keep the lasting effects of the shifts from adding up.
        nudges = _NUDGE * self._sampling_steps() * (-1) ** turn
        shifts = nudges * (colour == np.unique(colour)[:, None])
        both = self.predicted.curve(self._with(values, self._times + np.r_[shifts, -shifts]), nodes)
        changes = np.subtract(*np.split(both, 2)) / 2
        starts = np.searchsorted(nodes, self._times - np.abs(nudges))
        stops = np.r_[starts, [len(nodes)] * _APART_FOR_SLOPES][_APART_FOR_SLOPES:]
        owners, rows = ranges(starts, stops)
        before = changes[colour, np.maximum(starts - 1, 0)] * (starts > 0)
        slopes = (changes[colour[owners], rows] - before[owners]) / nudges[owners]
        return sparse.csr_array((slopes, (rows, owners)), (len(nodes), count))

    def _best_times(self, values: Values, steps: FloatArray) -> FloatArray:
        """Each switch is tried at its Gauss–Newton step, and between other rows."""
        if not self.found:
            return self._times
        fine = self._times + np.r_[0, _FINE_TRIALS][:, None] * self._sampling_steps()
        trials = np.vstack([fine, self._times + steps, trial_times(self, self._times)])
        times, nodes = self._times.copy(), self.compressed.nodes
        for colour in range(min(_APART_FOR_TRIALS, len(times))):
            own = slice(colour, None, _APART_FOR_TRIALS)
            tried = np.tile(times, (len(trials), 1))
            tried[:, own] = trials[:, own]
            tried[:, own] = self._within_limits(tried, around=times)[:, own]
            # With no correlation, the compressed rows are in the order of the nodes.
            squares = self._white(self._with(values, tried), 0.0)[:, : len(nodes)] ** 2
            starts = np.minimum(np.searchsorted(nodes, tried[:, own].min(axis=0)), len(nodes) - 1)
            best = np.add.reduceat(squares, starts, axis=1).argmin(axis=0)
            times[own] = np.take_along_axis(tried[:, own], best[None], axis=0)[0]
        return times

    def _within_limits(self, times: FloatArray, around: FloatArray | None = None) -> FloatArray:
        """Within the user's bounds, and less than halfway to the switches on either side."""
        now = np.array(list(self.switches.values()))
        now[self._order] = self._times if around is None else around
        middles = np.r_[min(-LEAD * self.span, now[0]), (now[1:] + now[:-1]) / 2, self.span]
        return np.clip(
            np.clip(times, middles[self._order], middles[self._order + 1]), *self._limits
        )

    def _sampling_steps(self) -> FloatArray:
        rows = np.clip(np.searchsorted(self.time, self._times), 1, len(self.time) - 1)
        return np.maximum(self.time[rows] - self.time[rows - 1], self.finest_step)


def _first_gains(data: Measurement) -> FloatArray:
    """Gains in proportion to the concentrations, or else equal gains."""
    levels = np.array(
        [1 if each.concentration is None else each.concentration for each in data.exposures]
    )
    return levels / np.max(np.abs(levels)) if levels.any() else np.ones(len(levels))
