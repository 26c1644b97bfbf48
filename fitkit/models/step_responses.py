"""A linear model's response to a step, for a whole batch of parameter values at once."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from fitkit.arrays import ComplexArray, FloatArray
from fitkit.models import chamber
from fitkit.models.seam import Values
from fitkit.physics.inversion import Contour
from fitkit.physics.spread_table import SpreadTable

Step = Callable[[FloatArray], FloatArray]  # delays, (m,) or (batch, m) → (batch, m)

Formula = Callable[..., Any] | None

_TABLE_STEP = 1 / 16  # in ln t; cubic Hermite interpolation is then good to 4e-8
_CACHED_DELAYS = (
    400  # up to this many fixed delays, a kernel of their own is quicker than the table
)
ORIGIN = 1e-18  # stands for z = 0, where a user's tanh(√z)/√z would be 0/0
_RAY = np.exp(-1j * np.radians(70))
# The trapezoid rule along that ray: its step in ln t, and its margins beyond 1/|s| either way.
_RAY_STEP, _RAY_BEFORE, _RAY_AFTER = 0.08, 14, 6


class StepResponses:
    """At delays up to `latest`, resolved down to `earliest`. The formulas are those of `Linear`."""

    def __init__(
        self,
        formulas: tuple[Formula, Formula, Formula],
        shapes: Sequence[str],
        earliest: float,
        latest: float,
        tolerance: float = 1e-10,
        layer: Callable[[Values], Any] = lambda values: None,
        spreads: bool = False,
    ) -> None:
        self._layer = layer
        self._transfer, self._step, self._free_recovery = formulas
        self._shapes, self.earliest, self.latest = shapes, earliest, latest
        self.contour = _contour(earliest, latest * np.exp(2 * _TABLE_STEP), tolerance)
        self._spread = _spread_table(self._transfer, self.contour) if spreads else None

    def uptake(self, values: Values) -> Step:
        """The rise from 0 to 1 after the concentration is switched on."""
        closed_form = self._step
        if closed_form is None or chamber.has_chamber(values):
            return self._inverted(self.transfer(values))
        tau, shapes = self._arguments(values)
        return lambda delays: closed_form(np.maximum(delays, 0) / tau, **shapes)

    def free_release(self, values: Values) -> Step | None:
        """The share lost, from 0 to 1, in a purge with no sink, if there is to be one."""
        if not (self._free_recovery and self._transfer):
            return None
        tau, shapes = self._arguments(values)
        z = self.contour.nodes * tau
        steady = self._transfer(ORIGIN, **shapes)
        lost = 1 - z * self._free_recovery(z, **shapes) / steady
        return self._inverted(lost * self.chamber(values))

    def transfer(self, values: Values) -> ComplexArray:
        """The transfer function at the contour's nodes, with that of the chamber."""
        tau, shapes = self._arguments(values)
        if self._transfer is None:
            assert self._step
            times, weights = self._laplace_rule
            return self._step(times / tau, **shapes) @ weights * self.chamber(values)
        if self._spread and shapes.keys() == {"width"}:
            return self._spread(tau, shapes["width"]) * self.chamber(values)
        z = np.empty((len(tau), len(self.contour.nodes) + 1), dtype=complex)
        z[:, 0], z[:, 1:] = ORIGIN, self.contour.nodes * tau
        # A user's function may fail in parts of its range. The search then avoids them.
        with np.errstate(all="ignore"):
            gain = self._transfer(z, **shapes)
            return gain[:, 1:] * (self.chamber(values) / gain[:, :1].real)

    def chamber(self, values: Values) -> ComplexArray:
        return chamber.transfer(values, self.contour.nodes)

    def _arguments(self, values: Values) -> tuple[FloatArray, dict[str, FloatArray]]:
        where = {"x": layer} if (layer := self._layer(values)) else {}
        return values["tau"][:, None], {n: values[n][:, None] for n in self._shapes} | where

    def _inverted(self, transfer: ComplexArray) -> Step:
        parts = np.ascontiguousarray(transfer).view(float)
        table: list[FloatArray] = []

        def step(delays: FloatArray) -> FloatArray:
            if delays.ndim == 1 and len(delays) <= _CACHED_DELAYS:
                return parts @ _kernel(self.contour, self.earliest, delays.tobytes())
            if not table:
                table.append(parts @ _table_kernel(self.contour, self.earliest, self.latest))
            return self._interpolate(table[0], np.atleast_2d(delays))

        return step

    def _interpolate(self, table: FloatArray, delays: FloatArray) -> FloatArray:
        place = np.log(np.maximum(np.minimum(delays, self.latest) / self.earliest, 1)) / _TABLE_STEP
        cell = place.astype(np.intp)
        u = place - cell
        index = 2 * cell + table.shape[1] * np.arange(len(table))[:, None]
        flat = table.ravel()
        left, left_slope, right, right_slope = (flat[k:].take(index) for k in range(4))
        rise = right - left
        bend = left_slope + right_slope - 2 * rise
        cubic = left + u * (left_slope + u * (rise - left_slope - bend + u * bend))
        return cubic * _below(self.earliest, delays)

    @cached_property
    def _laplace_rule(self) -> tuple[ComplexArray, ComplexArray]:
        """Times and weights that turn a closed-form step response into its transfer function.

        The nodes lie up to 140° from the real axis, where the Laplace integral diverges. Along a
        ray at −70° it converges for all of them.
        """
        sizes = np.log(np.abs(self.contour.nodes))
        logs = np.arange(-sizes.max() - _RAY_BEFORE, _RAY_AFTER - sizes.min(), _RAY_STEP)
        times = _RAY * np.exp(logs)
        product = times[:, None] * self.contour.nodes
        return times, _RAY_STEP * product * np.exp(-product)


# All models that are fitted to one record share these.
_contour = lru_cache(maxsize=16)(Contour)


@lru_cache(maxsize=4)
def _spread_table(transfer: Formula, contour: Contour) -> SpreadTable:
    return SpreadTable(transfer, contour.nodes)


@lru_cache(maxsize=32)
def _kernel(contour: Contour, earliest: float, delays_as_bytes: bytes) -> FloatArray:
    delays = np.frombuffer(delays_as_bytes)
    kernel = contour.kernel(np.maximum(delays, earliest)) / contour.nodes
    return as_real(kernel) * _below(earliest, delays)


@lru_cache(maxsize=16)
def _table_kernel(contour: Contour, earliest: float, latest: float) -> FloatArray:
    """Gives the response and its slope in turn, on an even grid of ln t."""
    count = int(np.log(latest / earliest) / _TABLE_STEP) + 2
    times = earliest * np.exp(_TABLE_STEP * np.arange(count))
    kernel = contour.kernel(times)
    both = np.stack([kernel / contour.nodes, kernel * times[:, None] * _TABLE_STEP], 1)
    return as_real(both.reshape(2 * count, -1))


def _below(earliest: float, delays: FloatArray) -> FloatArray:
    # Diffusion starts as √t; for other curves this only keeps a tiny value continuous.
    return np.sqrt(np.minimum(np.maximum(delays / earliest, 0), 1))


def as_real(kernel: ComplexArray) -> FloatArray:
    """The real matrix R for which image.view(float) @ R equals Re(image @ kernel.T)."""
    return np.ascontiguousarray(np.ascontiguousarray(kernel.conj()).view(float).T)
