"""Saturating sites under a stimulus: the grids that the stepper marches on, and its output.

No grid in time depends on the parameters, so the curves are smooth in them.
"""

from functools import cache
from typing import Any, Protocol

import numpy as np
from scipy.interpolate import PchipInterpolator

from fitkit.arrays import FloatArray
from fitkit.models.chamber import tanks
from fitkit.models.seam import Stimulus, Values
from fitkit.models.superposition import linear_medium
from fitkit.physics.cells import open_cell, pore_cells
from fitkit.physics.stepper import stored

_PENETRATION = 10  # lengths, beyond which an empty pore stays empty and needs no cells
# A phase has so many steps for each unit of √(t/length), and for each e-fold of that root.
_EVEN_STEPS, _GRADED_STEPS = 50, 7
_FIRST_ROOTS = 1e-7, 3e-3  # The grading begins within these, at a third of the earliest delay's.
# For a measured input: its change in a step, a step's growth on the last, and the steps in all.
_INPUT_CHANGE, _GROWTH, _FEWEST_STEPS, _MOST_STEPS = 0.02, 0.1, 300, 6000
_FOREVER = 1e5  # times the slowest time constant


class Film(Protocol):
    """What the stepper needs to know of `Saturating` kinetics."""

    is_open: bool

    @property
    def dimension(self) -> int: ...

    def layer(self, values: Values) -> Any: ...

    @property
    def sites(self) -> Any: ...


class Steps:
    """Each phase, from one switch to the next, has the same grid stretched to its length."""

    def __init__(self, film: Film, stimulus: Stimulus) -> None:
        self._film, self._stimulus, self.medium = film, stimulus, linear_medium(stimulus)
        self._first_root = np.clip(np.sqrt(stimulus.earliest / stimulus.latest) / 3, *_FIRST_ROOTS)

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        edges, levels = self._stimulus.phases(values)
        edges = np.hstack([edges, edges[:, :1] + self._stimulus.latest])
        return _phases(self._film, values, edges, levels, self._first_root, times)[:, None]

    def reached(self, values: Values, delays: FloatArray) -> FloatArray:
        return one_step(self._film, values, delays, rising=True)


class MeasuredInput(Steps):
    """The film begins in equilibrium with the input. The steps are short where that changes."""

    def __init__(self, film: Film, stimulus: Stimulus) -> None:
        super().__init__(film, stimulus)
        time, level = stimulus.distinct_input()
        level = np.maximum(level / stimulus.reference, 0)
        self._times = _input_grid(time, level)
        self._levels = np.interp(self._times, time, level)
        self._place = PchipInterpolator(self._times, np.arange(len(self._times)))

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        starts = np.arange(len(self._times)) == 0
        shares = _march(self._film, values, self._times[None], self._levels, starts)
        return _cubic(shares, self._place(times)[None], 0, len(starts))[:, None]


def one_step(film: Film, values: Values, delays: FloatArray, rising: bool) -> FloatArray:
    """A step to the reference concentration, or a purge from it, at delays of any range."""
    rates = [delta + sink / beta if rising else delta for sink, delta, beta in film.sites(values)]
    slowest = (1 + sum(beta for *_, beta in film.sites(values))) * (1 + 1 / (np.min(rates) + 1e-30))
    delays = np.minimum(delays, _FOREVER * np.max(slowest * values["tau"]))
    shares = np.full((len(values["tau"]), len(delays)), 0.0 if rising else 1.0)
    # One grid serves each factor of 4 in time, so that all of them fall where it is finest.
    octaves = np.log2(delays, where=delays > 0, out=np.full(len(delays), -np.inf))
    lengths = 4 ** np.ceil(octaves / 2)
    for length in np.unique(lengths[lengths > 0]):
        own, edges = lengths == length, np.array([[0, length]])
        levels = [0.0, 1.0] if rising else [1.0, 0.0]
        shares[:, own] = _phases(film, values, edges, levels, _FIRST_ROOTS[1], delays[own])
    return shares


def _phases(
    film: Film,
    values: Values,
    edges: FloatArray,
    levels: list[float],
    first_root: float,
    times: FloatArray,
) -> FloatArray:
    """`edges` has the switches and the end, for all members or for each. `levels` has one more."""
    shares, lengths = _phase_grid(first_root), np.maximum(np.diff(edges), 1e-300)
    count, phases = len(shares), lengths.shape[1]
    outside = np.repeat(levels[1:], count)
    outside[0] = levels[0]
    steps = (lengths[:, :, None] * shares).reshape(len(edges), -1)
    marched = _march(film, values, steps, outside, np.arange(phases * count) % count == 0)
    phase = np.clip([np.searchsorted(own, times) - 1 for own in edges], 0, phases - 1)
    members = np.arange(len(edges))[:, None]
    start, length = edges[members, phase], lengths[members, phase]
    place = _place(np.sqrt(np.clip(times - start, 0, length) / length), first_root)
    return _cubic(marched, place * (count - 1), phase * count, count)


def _march(
    film: Film, values: Values, times: FloatArray, outside: FloatArray, starts: Any
) -> FloatArray:
    """What is stored at each step, over the steady state at the reference concentration."""
    tau = values["tau"][:, None]
    sink, delta, beta = np.array(film.sites(values)).transpose(1, 2, 0)
    rate = sink / beta
    depth = np.ones_like(tau)
    if not outside[0]:
        # The wave number at the record's length, with the sites' chord for their slope.
        s = tau / (times[0, :-1] @ starts[1:] + times[0, -1])
        square = s + np.sum(sink * s / (s + delta + rate), axis=1, keepdims=True)
        depth = np.minimum(_PENETRATION / np.sqrt(square), 1)
    barrier = np.reshape(values.get("barrier", 0), (-1, 1))
    *fillings, share = tanks(values)
    chamber = np.hstack([*(time / tau for time in fillings), np.broadcast_to(share, tau.shape)])
    cells = (
        open_cell(len(tau))
        if film.is_open
        else pore_cells(depth, barrier, film.dimension, film.layer(values))
    )
    sites = np.stack([rate, delta, beta], 2)
    totals = stored(sites, cells, chamber, times / tau, outside, starts)
    return totals / (1 + np.sum(sink / (delta + rate), axis=1, keepdims=True))


def _place(root: FloatArray, first_root: float) -> FloatArray:
    """From 0 to 1 along a phase's steps, for the root of the share of its length."""

    def steps(root: Any) -> Any:
        return _EVEN_STEPS * root + _GRADED_STEPS * np.arcsinh(root / first_root)

    return steps(root) / steps(1)


@cache
def _phase_grid(first_root: float) -> FloatArray:
    """The steps' times, as shares of the phase."""
    count = 2 + int(_EVEN_STEPS + _GRADED_STEPS * np.arcsinh(1 / first_root))
    roots = np.r_[0, np.geomspace(first_root / 100, 1, 2000)]
    return PchipInterpolator(_place(roots, first_root), roots)(np.linspace(0, 1, count)) ** 2


def _input_grid(time: FloatArray, level: FloatArray) -> FloatArray:
    span = time[-1] - time[0]
    wanted = _INPUT_CHANGE * np.diff(time) / (np.abs(np.diff(level)) + 1e-300)
    wanted = np.minimum(np.minimum(np.r_[wanted, span], np.r_[span, wanted]), span / _FEWEST_STEPS)
    # The longest steps that are nowhere longer than wanted, and change their length slowly.
    slope = _GROWTH * time
    wanted = np.minimum.accumulate(wanted - slope) + slope
    wanted = np.minimum.accumulate((wanted + slope)[::-1])[::-1] - slope
    wanted *= max(np.trapezoid(1 / wanted, time) / _MOST_STEPS, 1)
    grid = [time[0]]
    while grid[-1] < time[-1]:
        grid.append(grid[-1] + np.interp(grid[-1], time, wanted))
    return np.array(grid)


def _cubic(table: FloatArray, place: FloatArray, offset: Any, count: int) -> FloatArray:
    """Lagrange's cubic through each row, at `place` among the `count` entries from `offset`."""
    first = np.clip(place.astype(np.intp) - 1, 0, count - 4)
    u, index = place - first, first + offset + table.shape[1] * np.arange(len(table))[:, None]
    a, b, c, d = (table.ravel()[k:].take(index) for k in range(4))
    near, far = u * (u - 1), (u - 2) * (u - 3)
    return far * (b * (u / 2) - a * ((u - 1) / 6)) + near * (d * ((u - 2) / 6) - c * ((u - 3) / 2))
