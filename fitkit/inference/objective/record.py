"""One measurement and one model: curves, and residuals with the linear parameters solved for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError
from fitkit.inference.objective.compression import Compressed
from fitkit.models.definition import Definition
from fitkit.models.step_responses import Response, Values
from fitkit.models.superposition import MeasuredInput, Steps, Switch
from fitkit.spec.settings import Measurement, Settings

LEAD = 0.25  # how far before the first row an exposure may begin, as a share of the record
_CHUNK = 30_000  # values per call, which keeps the work in the cache


@dataclass(frozen=True)
class Solution:
    """For each member of a batch: white residuals, and the best linear parameters."""

    residuals: FloatArray
    linear: FloatArray
    inverse_gram: FloatArray
    columns: FloatArray


class Record:
    """Times count from `origin` and the signal from `centre`, so large offsets cost no digits."""

    def __init__(self, data: Measurement, model: Definition, settings: Settings) -> None:
        self.data, self.model, self.settings = data, model, settings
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
        self.finest_step = float(np.percentile(steps[steps > 0], 2))
        # Below this the arithmetic, not the measurement, would set the noise.
        self.noise_floor = 1e-6 * float(np.ptp(self.signal) * np.median(self.weight))

        self.switches = {name: time - self.origin for name, time in data.switches().items()}
        self.amplitudes = [data.key("amplitude", i) for i in range(len(data.exposures) or 1)]
        self.linear_names = ["baseline", *self.amplitudes]
        self.linear_names += ["drift"] * settings.drift + ["step"] * settings.step
        self.drive = self._steps() if data.exposures else self._measured_input()
        self.regrade({})

    def regrade(self, moved: dict[str, float]) -> None:
        """Compress the data around the switches, some of which have `moved`."""
        self.switches |= moved
        may_move = {time: name in self.data.found for name, time in self.switches.items()}
        self.compressed = Compressed(self.time, self.signal, self.weight, may_move or None)

    def columns(self, values: Values, times: FloatArray) -> FloatArray:
        """What each linear parameter multiplies: (batch, linear_names, times)."""
        film = self.drive.film(values, times)
        columns = np.empty((len(film), len(self.linear_names), len(times)))
        columns[:, 0], columns[:, 1 : 1 + film.shape[1]] = 1, film
        if self.settings.drift:
            columns[:, 1 + film.shape[1]] = times
        if self.settings.step:
            columns[:, -1] = self.drive.medium(values, times)
        return columns

    def curve(self, values: Values, times: FloatArray) -> FloatArray:
        """The signal less `centre`, (batch, times); `values` has the linear parameters too."""
        return np.hstack([curves for _, _, curves in self.in_pieces(values, times)])

    def in_pieces(
        self, values: Values, times: FloatArray
    ) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
        """Rows, columns and curves, a stretch of `times` at once."""
        linear = np.column_stack([values[name] for name in self.linear_names])[:, None]
        length = max(_CHUNK // linear.size, 1000)
        for start in range(0, len(times), length):
            rows = slice(start, start + length)
            columns = self.columns(values, times[rows])
            yield rows, columns, (linear @ columns)[:, 0]

    def solve(self, values: Values, rho: Any = 0.0) -> Solution:
        """Solve for the linear parameters that `values` does not hold."""
        plain = self.columns(values, self.compressed.nodes)
        columns, data = self.compressed.whiten(plain, rho)
        held = [index for index, name in enumerate(self.linear_names) if name in values]
        for index in held:
            data = data - values[self.linear_names[index]][:, None] * columns[:, index]
        if held:
            plain, columns = np.delete(plain, held, axis=1), np.delete(columns, held, axis=1)
        inverse = inverse_gram(columns)
        linear = (inverse @ (columns @ data[:, :, None]))[:, :, 0]
        return Solution(data - (linear[:, None] @ columns)[:, 0], linear, inverse, plain)

    def _steps(self) -> Steps:
        def switch(kind: str, index: int) -> Switch:
            name = self.data.key(kind, index)
            return name if name in self.data.found else self.switches.get(name)

        exposures = self.data.exposures
        latest = self.span - min(-LEAD * self.span, *self.switches.values())
        earliest = self.finest_step * 1e-3
        if not self.data.found:
            after = np.searchsorted(self.time, list(self.switches.values()), side="right")
            gaps = self.time[np.minimum(after, len(self.time) - 1)] - list(self.switches.values())
            earliest = max(earliest * 1e-3, np.min(gaps, where=gaps > 0, initial=earliest * 100))
        levels = np.array([1 if e.concentration is None else e.concentration for e in exposures])
        return Steps(
            Response(self.model, earliest, latest),
            [(switch("on", index), switch("off", index)) for index in range(len(exposures))],
            self.settings.recovery == "free",
            levels / (np.max(np.abs(levels)) or 1),
        )

    def _measured_input(self) -> MeasuredInput:
        assert self.data.input is not None
        return MeasuredInput(self.model, self.data.time - self.origin, self.data.input)


def inverse_gram(columns: FloatArray) -> FloatArray:
    gram = columns @ columns.transpose(0, 2, 1)
    sizes = np.sqrt(np.einsum("bii->bi", gram)) + 1e-100
    scale = sizes[:, :, None] * sizes[:, None]
    # The ridge keeps columns that coincide, or vanish, from making the matrix singular.
    return np.linalg.inv(gram / scale + 1e-13 * np.eye(gram.shape[1])) / scale
