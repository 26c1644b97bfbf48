"""Saturating sites under a stimulus: the stepper's time grids, and its output.

No grid in time depends on the parameters, so the curves are smooth in them.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.interpolate import PchipInterpolator

from fitkit.arrays import FloatArray
from fitkit.models.chamber import has_chamber, tanks
from fitkit.models.seam import Stimulus, Values
from fitkit.models.superposition import linear_medium
from fitkit.physics.stepping.cells import open_cell, pore_cells
from fitkit.physics.stepping.dense_output import in_phases, interpolated, step_number
from fitkit.physics.stepping.stepper import stored

_PENETRATION = 10  # lengths, beyond which an empty pore stays empty and needs no cells
_FIRST_ROOTS = 1e-7, 3e-3  # The grading begins within these, at a third of the earliest delay's.
# For a measured input: its change in a step, a step's growth on the last, and the steps in all.
_INPUT_CHANGE, _GROWTH, _FEWEST_STEPS, _MOST_STEPS = 0.02, 0.1, 300, 6000
_FOREVER = 1e5  # times the slowest time constant


class Grid(NamedTuple):
    """A phase has `even` steps for each unit of √(t/length), and `graded` for each e-fold of that
    root beyond the `first_root`."""

    cells: int
    even: float
    graded: float
    first_root: float = _FIRST_ROOTS[1]


_FINE, _COARSE = Grid(32, 50, 7), Grid(12, 18, 3)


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
        root = float(np.clip(np.sqrt(stimulus.earliest / stimulus.latest) / 3, *_FIRST_ROOTS))
        self._grid = (_COARSE if stimulus.coarse else _FINE)._replace(first_root=root)

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        edges, levels = self._stimulus.phases(values)
        edges = np.concatenate([edges, edges[:, :1] + self._stimulus.latest], axis=1)
        return _phases(self._film, values, edges, levels, self._grid, times)[:, None]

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
        shares = _march(self._film, values, self._grid, self._times[None], self._levels, starts)
        return interpolated(shares, self._place(times))[:, None]


def compile_now() -> None:
    """Call each compiled function once, with arrays of the kinds that a fit passes."""
    times = np.linspace(0, 1, 5)[None]
    sites, no_chamber = np.ones((1, 1, 3)), np.zeros((1, 0))
    totals = stored(sites, open_cell(1), no_chamber, times, np.ones(5), np.arange(5) == 0)
    in_phases(totals, np.array([[0.0, 1.0]]), times[0], 1.0, 1.0, 1.0)
    interpolated(totals, times[0])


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
        shares[:, own] = _phases(film, values, edges, levels, _FINE, delays[own])
    return shares


def _phases(
    film: Film,
    values: Values,
    edges: FloatArray,
    levels: list[float],
    grid: Grid,
    times: FloatArray,
) -> FloatArray:
    """`edges` has the switches and the end, for all members or for each. `levels` has one more."""
    shares, lengths = _phase_grid(grid), np.maximum(edges[:, 1:] - edges[:, :-1], 1e-300)
    steps = (lengths[:, :, None] * shares).reshape(len(edges), -1)
    marched = _march(film, values, grid, steps, *_schedule(len(shares), tuple(levels)))
    return in_phases(marched, edges, times, *map(float, grid[1:]))


@lru_cache(maxsize=64)
def _schedule(count: int, levels: tuple[float, ...]) -> tuple[FloatArray, np.ndarray]:
    """For `count` steps in each phase: the concentration outside, and whether a phase starts."""
    outside = np.array(levels[1:], dtype=float).repeat(count)
    outside[0] = levels[0]
    return outside, np.arange(len(outside)) % count == 0


def _march(
    film: Film, values: Values, grid: Grid, times: FloatArray, outside: FloatArray, starts: Any
) -> FloatArray:
    """What is stored at each step, over the steady state at the reference concentration."""
    tau = values["tau"][:, None]
    sites = np.array(film.sites(values)).transpose(2, 0, 1).copy()
    sink = sites[:, :, 0].copy()
    sites[:, :, 0] = rate = sink / sites[:, :, 2]
    relaxation = rate + sites[:, :, 1]
    if outside[0]:
        depth = np.ones_like(tau)
    else:
        # The wave number at the record's length, with the sites' chord for their slope.
        s = tau / (times[0, :-1] @ starts[1:] + times[0, -1])
        square = s + s * (sink / (s + relaxation)).sum(axis=1, keepdims=True)
        depth = np.minimum(_PENETRATION / np.sqrt(square), 1)
    chamber = np.zeros((len(tau), 0))
    if has_chamber(values):
        *fillings, share = tanks(values)
        chamber = np.concatenate([*(time / tau for time in fillings), share + 0 * tau], axis=1)
    barrier = values["barrier"][:, None] if "barrier" in values else None
    cells = (
        open_cell(len(tau))
        if film.is_open
        else pore_cells(grid.cells, depth, barrier, film.dimension, film.layer(values))
    )
    totals = stored(sites, cells, chamber, times / tau, outside, starts)
    return totals / (1 + (sink / relaxation).sum(axis=1, keepdims=True))


@cache
def _phase_grid(grid: Grid) -> FloatArray:
    """The steps' times, as shares of the phase."""
    roots = np.r_[0, np.geomspace(grid.first_root / 100, 1, 2000)]
    steps = step_number.py_func(roots, *grid[1:])
    return PchipInterpolator(steps, roots)(np.linspace(0, steps[-1], 2 + int(steps[-1]))) ** 2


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
