"""One measurement and one model: residuals, with the linear parameters solved for.

That is variable projection (Golub and Pereyra, SIAM J. Numer. Anal. 10, 413, 1973).
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError
from fitkit.inference.objective.compression import Compressed
from fitkit.models.definition import Definition
from fitkit.models.seam import Stimulus, Values
from fitkit.models.signal import Signal
from fitkit.spec.concentrations import Level, largest_level
from fitkit.spec.measurement import LEAD, Measurement
from fitkit.spec.spec import Settings

_FINEST = 2  # the percentile of the sampling steps that counts as the finest
_ARITHMETIC = 1e-6  # of the signal's range; below it rounding, not the measurement, sets the noise
_EARLIEST = 1e-3  # delay to resolve, in finest steps, after a switch that may move
_RIDGE = 1e-13  # keeps columns that coincide, or vanish, from making their Gram matrix singular


@dataclass(frozen=True)
class Solution:
    """For each member of a batch: white residuals, and the best linear parameters."""

    residuals: FloatArray
    linear: FloatArray
    inverse_gram: FloatArray
    columns: FloatArray


class Record:
    """Times count from `origin` and the signal from `centre`, so large offsets cost no digits."""

    def __init__(
        self, data: Measurement, model: Definition, settings: Settings, reference: Level
    ) -> None:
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
        self.noise_floor = _ARITHMETIC * float(np.ptp(self.signal) * np.median(self.weight))

        self.switches = {name: time - self.origin for name, time in data.switches().items()}
        self.ranges = model.ranges(self.finest_step, self.span, settings.extras)
        self.stimulus = self._stimulus()
        self.predicted = Signal(model, self.stimulus, settings.extras)
        self.linear_names = self.predicted.linear_names
        self.compressed = self._compressed()

    def recompressed(self, moved: dict[str, float]) -> "Record":
        """A copy that is compressed around the switches where they have `moved`."""
        new = copy.copy(self)
        new.switches = self.switches | moved
        new.compressed = new._compressed()
        return new

    def solve(self, values: Values, rho: Any = 0.0) -> Solution:
        """Solve for the linear parameters that `values` does not hold."""
        plain = self.predicted.columns(values, self.compressed.nodes)
        columns, data = self.compressed.whiten(plain, rho)
        held = [index for index, name in enumerate(self.linear_names) if name in values]
        for index in held:
            data = data - values[self.linear_names[index]][:, None] * columns[:, index]
        if held:
            plain, columns = np.delete(plain, held, axis=1), np.delete(columns, held, axis=1)
        inverse = inverse_gram(columns)
        linear = (inverse @ (columns @ data[:, :, None]))[:, :, 0]
        return Solution(data - (linear[:, None] @ columns)[:, 0], linear, inverse, plain)

    def _compressed(self) -> Compressed:
        may_move = {time: name in self.data.found for name, time in self.switches.items()}
        kinetics = self.model.kinetics
        if not (may_move and kinetics.compressible):
            return Compressed(self.time, self.signal, self.weight, None, kinetics.block_growth)
        if self.settings.settling:  # The baseline bends most at the start.
            may_move.setdefault(0.0, False)
        return Compressed(self.time, self.signal, self.weight, may_move, kinetics.block_growth)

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
            data.found,
            earliest,
            latest=self.span - min([-LEAD * self.span, *switches]),
            reference=self.reference.in_unit(
                data.concentration_unit if data.input is None else data.input_unit
            ),
        )


def make_records(
    measurements: Sequence[Measurement], model: Definition, settings: Settings
) -> list[Record]:
    """Where cycles do not add up, all records refer to the largest concentration of any."""
    if model.kinetics.additive:
        return [Record(data, model, settings, largest_level([data])) for data in measurements]
    reference = largest_level(measurements)
    return [Record(data, model, settings, reference) for data in measurements]


def inverse_gram(columns: FloatArray) -> FloatArray:
    gram = columns @ columns.transpose(0, 2, 1)
    sizes = np.sqrt(np.einsum("bii->bi", gram)) + 1e-100
    scale = sizes[:, :, None] * sizes[:, None]
    return np.linalg.inv(gram / scale + _RIDGE * np.eye(gram.shape[1])) / scale
