"""One measurement and one model: residuals, with the linear parameters solved for.

That is variable projection (Golub and Pereyra, SIAM J. Numer. Anal. 10, 413, 1973).
"""

import copy
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError
from fitkit.inference.objective.compression import RAW_ROWS, Compressed, compressed
from fitkit.models.definition import Definition
from fitkit.models.seam import Stimulus, Values
from fitkit.models.signal import Signal
from fitkit.spec.concentrations import Level
from fitkit.spec.measurement import LEAD, Measurement
from fitkit.spec.spec import Settings

_FINEST = 2  # the percentile of the sampling steps that counts as the finest
_ARITHMETIC = 1e-6  # of the signal's range; below it rounding, not the measurement, sets the noise
_EARLIEST = 1e-3  # delay to resolve, in finest steps, after a switch that may move
_RIDGE = 1e-13  # keeps columns that coincide, or vanish, from making their Gram matrix singular

# Where a switch is tried, in rows from the nearest: on, just before and between the near ones,
# since the √t onset is steepest just before a row, and then at distances that double.
_TRIALS = np.r_[
    (np.arange(-2, 3)[:, None] + [0, -0.06, -0.5]).ravel(), -20.5, -9.5, -4.5, 3.5, 8.5, 19.5
]


@dataclass(frozen=True)
class Solution:
    """For each member of a batch: white residuals, and the best linear parameters."""

    residuals: FloatArray
    linear: FloatArray
    inverse_gram: FloatArray
    columns: FloatArray


class Record:
    """Times count from `origin` and the signal from `centre`, so large offsets cost no digits.

    The `moving` switches are among the values.
    """

    local_count = 0  # parameters that the record eliminates itself
    gains: FloatArray | None = None  # the proportions in which it sums its exposures

    def __init__(
        self,
        data: Measurement,
        model: Definition,
        settings: Settings,
        reference: Level,
        moving: list[str] | None = None,
    ) -> None:
        self.moving = data.found if moving is None else moving
        self.data, self.model, self.settings, self.reference = data, model, settings, reference
        used = data.used()
        if not used.any() or np.ptp(data.time[used]) == 0 or np.ptp(data.signal[used]) == 0:
            raise InputError(
                f"The points that are left of {data.label} do not vary, so there is nothing to "
                "fit. Check the switch times, or drop --loss robust."
            )
        self.origin, self.centre = float(data.time[0]), float(np.median(data.signal[used]))
        self.time, self.signal = data.time[used] - self.origin, data.signal[used] - self.centre
        self.weight = np.ones(len(self.time)) if data.error is None else 1 / data.error[used]
        self.span = float(data.time[-1] - self.origin)
        steps = np.diff(self.time)
        self.finest_step = float(np.percentile(steps[steps > 0], _FINEST))
        self.noise_floor = noise_floor(data)

        self.switches = {name: time - self.origin for name, time in data.switches().items()}
        self.ranges = model.ranges(self.finest_step, self.span, settings.extras)
        self.stimulus = self._stimulus()
        self.predicted = Signal(model, self.stimulus, settings.extras)
        self.linear_names = self.predicted.linear_names
        self.compressed = self._compressed()

    def settled(self, values: Values, rho: float) -> "Record":
        """Compress again if a switch has moved out of the uncompressed rows around it."""
        now = {name: float(values[name][0]) for name in self.moving}
        rows = np.searchsorted(self.time, [list(now.values()), [self.switches[n] for n in now]])
        if np.all(np.abs(rows[0] - rows[1]) <= RAW_ROWS // 2):
            return self
        new = copy.copy(self)
        new.switches = self.switches | now
        new.compressed = new._compressed()
        return new

    def at_resolution(self, coarse: bool) -> "Record":
        new = copy.copy(self)
        new.stimulus = replace(self.stimulus, coarse=coarse)
        new.predicted = Signal(self.model, new.stimulus, self.settings.extras)
        return new

    def linearised(self, values: Values, rho: float) -> "Record":
        return self

    def completed(self, values: Values, rho: float) -> Values:
        return values

    def freed(self, columns: FloatArray, rho: Any = 0.0) -> FloatArray:
        """Curves at the nodes, minus their projection on the local parameters."""
        return columns

    def amplitudes(self, values: Values) -> FloatArray:
        """(batch, gains), from values that have the linear parameters too."""
        own = np.column_stack([values[name] for name in self.predicted.amplitudes])
        return own if self.gains is None else own * values.get("gains", self.gains)

    def solve(self, values: Values, rho: Any = 0.0) -> Solution:
        """Solve for the linear parameters that `values` does not hold."""
        plain = self.predicted.columns(values, self.compressed.nodes)
        columns, data = self._whitened(plain, rho)
        held = [index for index, name in enumerate(self.linear_names) if name in values]
        for index in held:
            data = data - values[self.linear_names[index]][:, None] * columns[:, index]
        if held:
            free = [index for index in range(len(self.linear_names)) if index not in held]
            plain, columns = plain.take(free, axis=1), columns.take(free, axis=1)
        inverse = inverse_gram(columns)
        linear = (inverse @ (columns @ data[:, :, None]))[:, :, 0]
        return Solution(data - np.einsum("bp,bpn->bn", linear, columns), linear, inverse, plain)

    def _whitened(self, plain: FloatArray, rho: Any) -> tuple[FloatArray, FloatArray]:
        return self.compressed.whiten(plain, rho)

    def _compressed(self) -> Compressed:
        found = set(self.data.found)
        may_move = {time: name in found for name, time in self.switches.items()}
        kinetics = self.model.kinetics
        if not (may_move and kinetics.compressible):
            return compressed(self.time, self.signal, self.weight, None, kinetics.block_growth)
        may_move = dict.fromkeys(self.stimulus.jumps, False) | may_move
        if self.settings.settling:  # The baseline bends most at the start.
            may_move.setdefault(0.0, False)
        return compressed(self.time, self.signal, self.weight, may_move, kinetics.block_growth)

    def _stimulus(self) -> Stimulus:
        data, switches = self.data, list(self.switches.values())
        earliest = self.finest_step * _EARLIEST
        if not data.found:  # The first delay is known, so resolve just that, within reason.
            after = np.minimum(np.searchsorted(self.time, switches, "right"), len(self.time) - 1)
            gaps = self.time[after] - switches
            earliest = max(earliest * 1e-3, np.min(gaps, where=gaps > 0, initial=earliest * 100))
        return Stimulus(
            data.exposures,
            None if data.input is None else (data.time - self.origin, data.input),
            self.settings.recovery,
            self.origin,
            self.moving,
            earliest,
            latest=self.span - min([-LEAD * self.span, *switches]),
            reference=self.reference.in_unit(
                data.concentration_unit if data.input is None else data.input_unit
            ),
            jumps=[(jump.start + jump.stop) / 2 - self.origin for jump in data.jumps],
        )


def noise_floor(data: Measurement) -> float:
    used = data.used()
    weight = 1 if data.error is None else np.median(1 / data.error[used])
    return _ARITHMETIC * float(np.ptp(data.signal[used]) * weight)


def trial_times(record: Record, now: Any) -> FloatArray:
    """(trials, switches): times between other rows, each of which makes a local minimum."""
    rows = np.arange(len(record.time))
    places = np.round(np.interp(now, record.time, rows)) + _TRIALS[:, None]
    return np.interp(places, rows, record.time) + np.minimum(places, 0) * record.finest_step


def inverse_gram(columns: FloatArray) -> FloatArray:
    return inverse_of(columns @ columns.transpose(0, 2, 1))


def inverse_of(gram: FloatArray) -> FloatArray:
    if gram.shape[1] == 1:  # The same result as below, also for a column that vanishes.
        return 1 / (gram + _RIDGE * 1e-200)
    sizes = np.sqrt(np.abs(gram.diagonal(axis1=1, axis2=2))) + 1e-100
    scale = sizes[:, :, None] * sizes[:, None]
    return np.linalg.inv(gram / scale + _ridge(gram.shape[1])) / scale


@cache
def _ridge(size: int) -> FloatArray:
    return _RIDGE * np.eye(size)
