"""What an instrument reads: a baseline, and gains on the film's response and on the medium."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.models.definition import Definition
from fitkit.models.seam import DEPTHS, MOST_APART, Stimulus, Values, cycle_key

_CHUNK = 30_000  # values per call, which keeps the work in the cache
_FEWEST_ROWS = 1000  # in a call, below which Python's overhead dominates
_RESOLVED = 1e-12  # of the longest delay, for times that are not known beforehand
_BURIED, _ROUNDING = 1e-9, 1e-5  # shares of the thickness, and of the steady state
_FOREVER = 1e6  # time constants that stand for an infinite time


class Signal:
    """`linear_names` multiply the `columns`. `extras` may name "drift", "step" and "settling"."""

    def __init__(self, model: Definition, stimulus: Stimulus, extras: Collection[str]) -> None:
        self.response = model.kinetics.bind(stimulus, list(model.shapes))
        self._summed = stimulus.gains is not None
        gains = len(stimulus.exposures) if model.kinetics.additive and not self._summed else 1
        gains = gains or 1
        # The tree of a sum is built for all its times together.
        self._whole = len(stimulus.exposures) > MOST_APART and gains == 1
        self.amplitudes = [cycle_key("amplitude", index, gains) for index in range(gains)]
        known: dict[str, Callable[[Values, FloatArray], FloatArray]] = {
            "drift": lambda values, times: times,
            "step": lambda values, times: self.response.medium(values, times),
            "settling": lambda values, times: -np.expm1(-times / values["tau_base"][:, None]),
        }
        self._extras = {name: column for name, column in known.items() if name in extras}
        self.jumps = [cycle_key("jump", k, len(stimulus.jumps)) for k in range(len(stimulus.jumps))]
        self._extras |= {
            name: _step_at(t) for name, t in zip(self.jumps, stimulus.jumps, strict=True)
        }
        self.linear_names = ["baseline", *self.amplitudes, *self._extras]

    def columns(self, values: Values, times: FloatArray) -> FloatArray:
        """(batch, linear_names, times)."""
        response = self.response
        film = (
            response.total(values, times)[:, None] if self._summed else response.film(values, times)
        )
        if DEPTHS[0] in values and np.all(values[DEPTHS[0]] > _BURIED):
            # Before the medium reaches a buried layer, its response is only rounding error. A free
            # gain would amplify that into a curve.
            size = np.abs(film)
            film = np.sign(film) * np.clip(2 * (size - _ROUNDING), 0, size)
        columns = np.empty((len(film), len(self.linear_names), len(times)))
        columns[:, 0], columns[:, 1 : 1 + film.shape[1]] = 1, film
        for place, column in enumerate(self._extras.values(), start=1 + film.shape[1]):
            columns[:, place] = column(values, times)
        return columns

    def curve(self, values: Values, times: FloatArray) -> FloatArray:
        """(batch, times); `values` has the linear parameters too."""
        return np.hstack([curves for _, _, curves in self.in_pieces(values, times)])

    def in_pieces(
        self, values: Values, times: FloatArray
    ) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
        """Rows, columns and curves, a stretch of `times` at once."""
        linear = np.column_stack([values[name] for name in self.linear_names])[:, None]
        length = max(len(times) if self._whole else _CHUNK // linear.size, _FEWEST_ROWS)
        for start in range(0, len(times) or 1, length):
            rows = slice(start, start + length)
            columns = self.columns(values, times[rows])
            yield rows, columns, (linear @ columns)[:, 0]


def _step_at(time: float) -> Callable[[Values, FloatArray], FloatArray]:
    return lambda values, times: np.heaviside(times - time, 0)


class Curve:
    """The signal for one set of values, at times of any range, order and shape.

    Every switch of the stimulus is `moving`, and its time is among the values. The `held`
    values need not be given again.
    """

    def __init__(
        self,
        model: Definition,
        stimulus: Stimulus,
        extras: Collection[str] = (),
        held: Mapping[str, float] | None = None,
    ) -> None:
        self.model, self.stimulus, self._extras, self._held = model, stimulus, extras, held or {}
        self._signals: dict[float, Signal] = {}

    def __call__(self, time: Any, values: Mapping[str, float]) -> Any:
        stimulus, times = self.stimulus, np.asarray(time, dtype=float) - self.stimulus.origin
        batch = {name: np.array([v], dtype=float) for name, v in {**self._held, **values}.items()}
        batch |= {name: batch[name] - stimulus.origin for name in stimulus.moving}
        if stimulus.measured:
            known = stimulus.measured[0]
            return np.interp(times, known, self._signal(1).curve(batch, known)[0])
        switches = [batch[name][0] for name in stimulus.moving]
        last = np.max(times, where=np.isfinite(times), initial=max(switches))
        flat = np.nan_to_num(
            times.ravel(), posinf=last + _FOREVER * values["tau"], neginf=min(switches)
        )
        order, curve = np.argsort(flat), np.empty(flat.shape)
        signal = self._signal(np.max(flat, initial=last) - min(switches))
        curve[order] = signal.curve(batch, flat[order])[0]
        return np.where(np.isnan(times), np.nan, curve.reshape(times.shape))[()]

    def _signal(self, longest_delay: float) -> Signal:
        """Bound for the next power of two, so that a switch can move without a new binding."""
        latest = 2 ** np.ceil(np.log2(longest_delay or 1))
        if latest not in self._signals:
            stimulus = replace(self.stimulus, earliest=_RESOLVED * latest, latest=latest)
            self._signals[latest] = Signal(self.model, stimulus, self._extras)
        return self._signals[latest]
