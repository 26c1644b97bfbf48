"""Levenberg–Marquardt (Marquardt, SIAM J. Appl. Math. 11, 431, 1963) for many starts at once.

A call to the model costs nearly the same for one point as for fifty, so all starts advance
together. Uphill steps follow the watchdog technique (Chamberlain, Powell, Lemaréchal and Pedersen,
Math. Program. Study 16, 1, 1982).
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.progress import pulse

Residuals = Callable[[FloatArray, Any], FloatArray]  # points, the member that each belongs to
Tolerance = Callable[[FloatArray], FloatArray]  # from each member's sum of squares so far

DIFFERENCE = 1e-6  # the step of forward differences
LONGEST_STEP = 2.5  # in any coordinate, which for most is a logarithm
FIRST_DAMPING, LEAST_DAMPING, RAISE, LOWER = 0.1, 1e-3, 6, 5
PATIENCE = 2  # uphill steps allowed in a row; they cut the corners of a curved valley
_WINDOW = PATIENCE + 3  # iterations over which progress is judged
_AT_BOUND, _HUGE = 5e-7, 1e150  # lmfit leaves a point just inside a bound, and never on it.
_identity = cache(np.eye)


def descend(
    residuals: Residuals,
    starts: FloatArray,
    low: FloatArray,
    high: FloatArray,
    *,
    movable: Any = None,
    iterations: int = 40,
    tolerance: float | Tolerance = 1e-3,
) -> tuple[FloatArray, FloatArray]:
    """The best point reached from each start, within the bounds, and its sum of squares.

    A member stops when the predicted gain, or that of its last few steps, is below `tolerance`.
    """
    count, size = starts.shape
    axes = np.arange(size) if movable is None else np.flatnonzero(movable)
    unit = np.eye(size)[axes]
    offsets = np.vstack([np.zeros(size), DIFFERENCE * unit])

    def linearise(x: FloatArray, members: Any) -> FloatArray:
        points = (x[:, None] + offsets).reshape(len(x) * len(offsets), size)
        rows = residuals(points, members.repeat(len(offsets))).reshape(len(x), len(offsets), -1)
        return gauss_newton(differenced(rows))

    low, high = np.broadcast_to(low, starts.shape), np.broadcast_to(high, starts.shape)
    x = np.clip(starts, low, high)
    active, unbounded = np.arange(count), np.isinf(high - low).any(axis=0)
    local = linearise(x, active)
    best_x, best = x.copy(), local.copy()
    damping, uphill = np.full(count, FIRST_DAMPING), np.zeros(count, dtype=int)
    history: list[FloatArray] = []

    def propose(members: Any) -> tuple[FloatArray, FloatArray]:
        here = x[members]
        room = (low[members] - here)[:, axes], (high[members] - here)[:, axes]
        return _step(local[members], damping[members], room, sizes(here, unbounded)[:, axes])

    for _ in range(iterations if len(axes) else 0):
        pulse()
        history.append(costs := best[:, 0, 0].copy())
        step, gain = propose(active)
        climbed = uphill[active]
        hopeless = (climbed > PATIENCE) | (local[active, 0, 0] - gain >= costs[active])
        if (retreat := hopeless & (climbed > 0)).any():
            back = active[retreat]
            away = (x[back] - best_x[back])[:, axes]
            slope = np.abs((best[back, 0, 1:] * away).sum(1)) / (
                ((away / sizes(x[back], unbounded)[:, axes]) ** 2).sum(1) + 1e-30
            )
            damping[back] = np.maximum(RAISE * damping[back], slope)
            x[back], local[back], uphill[back] = best_x[back], best[back], 0
            step[retreat], gain[retreat] = propose(back)
        least = tolerance(costs)[active] if callable(tolerance) else tolerance
        going = (gain > least) | (uphill[active] > 0)
        if len(history) > _WINDOW:
            going &= (history[-1 - _WINDOW] - costs)[active] > least
        active, step = active[going], step[going]
        if not len(active):
            break
        moved = np.maximum(x[active] + step @ unit, low[active])
        x[active] = moved = np.minimum(moved, high[active])
        local[active] = reached = linearise(moved, active)
        uphill[active] += 1
        better = active[reached[:, 0, 0] < costs[active]]
        best_x[better], best[better], uphill[better] = x[better], local[better], 0
        damping[better] = np.maximum(damping[better] / LOWER, LEAST_DAMPING)
    return best_x, best[:, 0, 0]


def differenced(rows: FloatArray) -> FloatArray:
    """In place: from values at a point and at its nudged copies, to the values and their slopes."""
    rows[:, 1:] -= rows[:, :1]
    rows[:, 1:] *= 1 / DIFFERENCE
    return rows


def gauss_newton(rows: FloatArray) -> FloatArray:
    """[[sum of squares, gradient], [gradient, curvature]]; huge where the model gave no curve."""
    local = rows @ rows.transpose(0, 2, 1)
    return local if local.max(initial=0) < _HUGE else np.where(np.abs(local) < _HUGE, local, _HUGE)


def bounded_solve(
    curvature: FloatArray,
    damping: FloatArray,
    sides: FloatArray,
    step_from: Callable[[FloatArray], FloatArray],
    room: tuple[FloatArray, FloatArray],
) -> tuple[FloatArray, FloatArray]:
    """The solutions of the damped equations for the columns of `sides`, and the step from them.

    A coordinate that the step would push past its bound is held: an active-set method. `room` has
    the distances to the bounds, and `damping` one value for each coordinate or for all.
    """
    identity = _identity(curvature.shape[1])
    damping = damping + 1e-13 * curvature.trace(axis1=1, axis2=2)[:, None]
    system = curvature + damping[:, None] * identity
    at_low, at_high = room[0] > -_AT_BOUND, room[1] < _AT_BOUND
    if not (at_low | at_high).any():
        return (solutions := np.linalg.solve(system, sides)), step_from(solutions)
    held = at_low & at_high
    while True:
        if held.any():
            system = np.where(held[:, :, None] | held[:, None], identity, system)
            sides = sides * ~held[:, :, None]
        step = step_from(solutions := np.linalg.solve(system, sides))
        push = np.maximum(-step * at_low, step * at_high) * ~held
        if not (pushing := push > 0).any():
            return solutions, step
        # One at a time, since holding one can turn another back into its range.
        held = held | (pushing & (push == push.max(axis=1, keepdims=True)))


def sizes(x: FloatArray, unbounded: Any) -> FloatArray:
    """The unit of a step. An unbounded coordinate is linear, so its unit grows with its value."""
    return np.maximum(np.abs(x) * (unbounded / LONGEST_STEP), 1)


def shortened(
    step: FloatArray, room: tuple[FloatArray, FloatArray], size: FloatArray
) -> FloatArray:
    """Shorten the step to stay within the bounds and within `LONGEST_STEP`."""
    allowed = np.minimum(np.where(step > 0, room[1], -room[0]), LONGEST_STEP * size)
    overshoot = (np.abs(step) / np.maximum(allowed, 1e-12)).max(axis=1, keepdims=True)
    return step / np.maximum(overshoot, 1)


def _step(
    local: FloatArray, damping: FloatArray, room: tuple[FloatArray, FloatArray], size: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The damped step that stays inside the bounds, and the gain it would bring if not cut."""
    damping, gradient = damping[:, None] / size**2, local[:, 1:, :1]
    step = bounded_solve(local[:, 1:, 1:], damping, gradient, lambda s: -s[:, :, 0], room)[1]
    return shortened(step, room, size), ((damping * step - gradient[:, :, 0]) * step).sum(axis=1)
