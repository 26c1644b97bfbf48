"""Diffusion into a closed pore with saturating sites, stepped in time. Numba compiles it.

    ∂c/∂t + Σ β ∂θ/∂t = ∂²c/∂x²,    ∂θ/∂t = p c (1 − θ) − δ θ    for each kind of site

Space is finite volumes. Time is fourth-order backward differentiation (Gear, Numerical Initial
Value Problems in Ordinary Differential Equations, 1971) in the step's number, so that any smooth
grid of times serves. Each θ is eliminated exactly, which leaves Newton's method a tridiagonal
system. The members of a batch advance side by side, in the lanes of the vector instructions.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
import numpy as np

from fitkit.arrays import FloatArray
from fitkit.physics.stepping.lanes import LANES, any_greater, larger, load, smaller, store
from fitkit.processes import usable_cores

_ORDER = 4
# For each order, the weights of the earlier values: in the formula, and in Newton's first guess.
_HISTORY = np.array([[1, 0, 0, 0], [4, -1, 0, 0], [18, -9, 2, 0], [48, -36, 16, -3]])
_HISTORY = _HISTORY / _HISTORY.sum(axis=1, keepdims=True)
_GUESS = np.array([[1.0, 0, 0, 0], [2, -1, 0, 0], [3, -3, 1, 0], [4, -6, 4, -1]])
# Newton's method leaves about the square of its last change, and finite differences need 1e-11.
_TOLERANCE, _MOST_ITERATIONS = 1e-6, 100
_WORTH_A_THREAD = (
    3_000_000  # steps, cells and members; on less, handing over costs more than it saves
)
_CORES = vars(numba.config)["NUMBA_NUM_THREADS"]

inlined: Any = numba.njit(inline="always", error_model="numpy")


def compiled(function: Any) -> Any:
    """Kept on the disk for the next process, if Numba finds a folder that it can write in."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:
        return numba.njit(function, **options)


def stored(
    sites: FloatArray,
    mesh: FloatArray,
    chamber: FloatArray,
    times: FloatArray,
    outside: FloatArray,
    starts: Any,
) -> FloatArray:
    """The weighted sum of c + Σ β θ over the cells, (members, steps), from equilibrium.

    Each member has p, δ and β of each kind in `sites`, the `mesh` of `cells.py`, and `times` since
    the last step that `starts` a phase. All have the same concentration `outside`. Their `chamber`
    has the times of tanks in a row, those of two side by side after them, and the first's share.
    It is empty where there is none.
    """
    count, totals = len(sites), np.empty(times.shape)
    given = sites, mesh, chamber, times, totals
    threads = 1 + times.size * mesh.shape[1] // _WORTH_A_THREAD
    if threads == 1:
        _in_turn(*given, outside, starts)
        return totals
    threads = min(threads, usable_cores(_CORES))
    rows = LANES * -(-count // (LANES * threads))
    own, *others = ([each[n : n + rows] for each in given] for n in range(0, count, rows))
    running = [_workers(os.getpid()).submit(_in_turn, *share, outside, starts) for share in others]
    _in_turn(*own, outside, starts)
    for each in running:
        each.result()
    return totals


@cache
def _workers(process: int) -> ThreadPoolExecutor:
    """New threads start on their parent's core, so these are kept. They do not survive a fork."""
    return ThreadPoolExecutor(max(_CORES - 1, 1))


@compiled
def _in_turn(
    sites: Any, mesh: Any, chamber: Any, times: Any, totals: Any, outside: Any, starts: Any
) -> None:
    for first in range(0, len(sites), LANES):
        block = _integrate(
            _in_lanes(sites, first).reshape((-1, 3, LANES)),
            _in_lanes(mesh, first).reshape((-1, 3, LANES)),
            _in_lanes(chamber, first),
            _in_lanes(times, first),
            outside,
            starts,
        )
        for lane in range(min(LANES, len(sites) - first)):
            for step in range(len(block)):
                totals[first + lane, step] = block[step, lane]


@inlined
def _in_lanes(members: Any, first: int) -> FloatArray:
    """Some members as the last axis. The last of them also fills any lanes that are left."""
    flat, size = members.ravel(), members.size // len(members)
    block = np.empty((size, LANES))
    for lane in range(LANES):
        start = min(first + lane, len(members) - 1) * size
        for entry in range(size):
            block[entry, lane] = flat[start + entry]
    return block


@inlined
def _integrate(
    sites: FloatArray,
    mesh: FloatArray,
    chamber: FloatArray,
    times: FloatArray,
    outside: FloatArray,
    starts: Any,
) -> FloatArray:
    """As `stored`, with the members as the last axis."""
    cells, kinds, tanks = len(mesh), len(sites), max(len(chamber) - 1, 0)
    widths, links = np.zeros((cells, LANES)), np.zeros((cells + 1, LANES))
    # The last four states. In each cell, entry 0 is the gas and the others are the kinds of site.
    # Each tank of the chamber is one more cell, which no flux reaches, and so is the last.
    past = np.zeros((_ORDER, cells + tanks + 1, 1 + kinds, LANES))
    zero = load(links, (cells,))
    level = zero + outside[0]
    for tank in range(tanks):
        store(past, (0, cells + tank, 0), level)
    for cell in range(cells):
        store(widths, (cell,), load(mesh, (cell, 0)))
        store(links, (cell,), load(mesh, (cell, 1)))
        store(past, (0, cell, 0), level)
        for kind in range(kinds):
            rate = load(sites, (kind, 0)) * level
            store(past, (0, cell, 1 + kind), rate / (rate + load(sites, (kind, 1)) + 1e-300))

    known, work = np.zeros(past.shape[1:]), np.zeros((cells, 3 + kinds, LANES))
    totals, newest, order = np.empty(times.shape), 0, 0
    for index in range(len(times)):
        if starts[index]:
            order = 0
        else:
            step = load(times, (index,))
            for back in range(order + 1):
                step -= _HISTORY[order, back] * load(times, (index - 1 - back,))
            newest = _extrapolate(past, newest, order, known)
            order, step = min(order + 1, _ORDER - 1), larger(step, 1e-300)
            for tank in range(tanks):
                source = cells + min(tank - 1, tanks - 3)
                feed = load(past, (newest, source, 0)) if tank else zero + outside[index]
                lag, before = load(chamber, (tank,)), load(known, (cells + tank, 0))
                store(past, (newest, cells + tank, 0), (lag * before + step * feed) / (lag + step))
            level = zero + outside[index]
            if tanks:
                last = cells + tanks - 1
                fast, slow = load(past, (newest, last - 1, 0)), load(past, (newest, last, 0))
                level = slow + load(chamber, (tanks,)) * (fast - slow)
            for _ in range(_MOST_ITERATIONS):
                if not _newton(past[newest], known, step, level, sites, widths, links, work):
                    break
        total = zero
        for cell in range(cells):
            held = load(past, (newest, cell, 0))
            for kind in range(kinds):
                held += load(sites, (kind, 2)) * load(past, (newest, cell, 1 + kind))
            total += load(mesh, (cell, 2)) * held
        store(totals, (index,), total)
    return totals


@inlined
def _extrapolate(past: FloatArray, newest: int, order: int, known: FloatArray) -> int:
    """Put the formula's history in `known`, and a guess of the gas in place of the oldest state."""
    second, third, oldest = (newest + 3) % _ORDER, (newest + 2) % _ORDER, (newest + 1) % _ORDER
    p, q, r, s = _HISTORY[order, 0], _HISTORY[order, 1], _HISTORY[order, 2], _HISTORY[order, 3]
    w, x, y, z = _GUESS[order, 0], _GUESS[order, 1], _GUESS[order, 2], _GUESS[order, 3]
    for cell in range(len(known)):
        for entry in range(known.shape[1]):
            a, b = load(past, (newest, cell, entry)), load(past, (second, cell, entry))
            c, d = load(past, (third, cell, entry)), load(past, (oldest, cell, entry))
            store(known, (cell, entry), p * a + q * b + r * c + s * d)
            if not entry:
                store(past, (oldest, cell, 0), w * a + x * b + y * c + z * d)
    return oldest


@inlined
def _newton(
    state: FloatArray,
    known: FloatArray,
    step: Any,
    level: Any,
    sites: FloatArray,
    widths: FloatArray,
    links: FloatArray,
    work: FloatArray,
) -> bool:
    """One step toward state = known + step · slope(state), by the Thomas algorithm.

    Returns whether another is needed.
    """
    factor = change = 0 * step
    behind, left = level, step * load(links, (0,))
    for cell in range(len(widths)):
        c = load(state, (cell, 0))
        gain, storage, bend = c - load(known, (cell, 0)), 1 + 0 * step, 0 * step
        for kind in range(len(sites)):
            before, capacity = load(known, (cell, 1 + kind)), load(sites, (kind, 2))
            on, off = step * load(sites, (kind, 0)), step * load(sites, (kind, 1))
            # Overshoots are cut so that θ stays concave and rising in c. Newton's method then
            # converges from anywhere, and what is cut stays in the gas.
            start, present = smaller(before, 1), larger(c, 0)
            share = 1 / (1 + off + on * present)
            slope = on * (1 + off - start) * share * share
            filled = (start + on * present) * share + slope * (c - present)
            store(state, (cell, 1 + kind), filled)
            store(work, (cell, 3 + kind), slope)
            gain += capacity * (filled - before)
            storage += capacity * slope
            bend += on * share
        width, right = load(widths, (cell,)), step * load(links, (cell + 1,))
        inflow = left * (behind - c) + right * (load(state, (cell + 1, 0)) - c)
        pivot = 1 / (width * storage + right + left - left * factor)
        factor, change = right * pivot, (inflow - width * gain + left * change) * pivot
        store(work, (cell, 0), factor)
        store(work, (cell, 1), change)
        store(work, (cell, 2), bend)
        behind, left = c, right
    worst = 0 * step
    for cell in range(len(widths) - 1, -1, -1):
        change = load(work, (cell, 1)) + load(work, (cell, 0)) * change
        store(state, (cell, 0), load(state, (cell, 0)) + change)
        for kind in range(len(sites)):
            filled = load(state, (cell, 1 + kind)) + load(work, (cell, 3 + kind)) * change
            store(state, (cell, 1 + kind), filled)
        nonlinear = change * load(work, (cell, 2))
        worst = larger(nonlinear * nonlinear, worst)
    return any_greater(worst, _TOLERANCE**2)
