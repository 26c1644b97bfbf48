"""Levenberg–Marquardt (Marquardt, SIAM J. Appl. Math. 11, 431, 1963) for many problems at once.

A call to the model costs nearly the same for one point as for fifty, so every start of the search
and every end of every interval advances together. Uphill steps follow the watchdog technique
(Chamberlain, Powell, Lemaréchal and Pedersen, Math. Program. Study 16, 1, 1982).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.progress import pulse

Residuals = Callable[[FloatArray, Any], FloatArray]  # points, the member that each belongs to

DIFFERENCE = 1e-6  # the step of forward differences
_LONGEST_STEP = 2.5  # in any coordinate, which for most is a logarithm
_FIRST_DAMPING, _LEAST_DAMPING, _RAISE, _LOWER = 0.1, 1e-3, 6, 5
_PATIENCE = 2  # uphill steps allowed in a row; they cut the corners of a curved valley


def descend(
    residuals: Residuals,
    starts: FloatArray,
    low: FloatArray,
    high: FloatArray,
    *,
    movable: Any = None,
    iterations: int = 40,
    tolerance: float = 1e-3,
) -> tuple[FloatArray, FloatArray]:
    """The best point reached from each start, within the bounds, and its sum of squares.

    A member stops when a step promises to lower that sum by less than `tolerance`.
    """
    count, size = starts.shape
    axes = np.arange(size) if movable is None else np.flatnonzero(movable)
    offsets = np.vstack([np.zeros(size), DIFFERENCE * np.eye(size)[axes]])
    low, high = np.broadcast_to(low, starts.shape), np.broadcast_to(high, starts.shape)

    def linearise(x: FloatArray, members: Any) -> FloatArray:
        """[[cost, gradient], [gradient, curvature]] at each point."""
        points = (x[:, None] + offsets).reshape(len(x) * len(offsets), size)
        rows = residuals(points, np.repeat(members, len(offsets))).reshape(len(x), len(offsets), -1)
        rows[:, 1:] = (rows[:, 1:] - rows[:, :1]) / DIFFERENCE
        return np.nan_to_num(rows @ rows.transpose(0, 2, 1), nan=1e150, posinf=1e150, neginf=1e150)

    x = np.clip(starts, low, high)
    active = np.arange(count)
    local = linearise(x, active)
    best_x, best = x.copy(), local.copy()
    damping, uphill = np.full(count, _FIRST_DAMPING), np.zeros(count, dtype=int)

    def propose(members: Any) -> tuple[FloatArray, FloatArray]:
        room = (low[members] - x[members])[:, axes], (high[members] - x[members])[:, axes]
        return _step(local[members], damping[members], *room)

    for _ in range(iterations if len(axes) else 0):
        pulse()
        step, gain = propose(active)
        hopeless = (uphill[active] > _PATIENCE) | (local[active, 0, 0] - gain >= best[active, 0, 0])
        if (retreat := hopeless & (uphill[active] > 0)).any():
            back = active[retreat]
            length = np.sum((x[back] - best_x[back]) ** 2, axis=1) + 1e-30
            slope = np.abs(np.sum(best[back, 0, 1:] * (x[back] - best_x[back])[:, axes], axis=1))
            damping[back] = np.maximum(_RAISE * damping[back], slope / length)
            x[back], local[back], uphill[back] = best_x[back], best[back], 0
            step[retreat], gain[retreat] = propose(back)
        going = (gain > tolerance) | (uphill[active] > 0)
        active, step = active[going], step[going]
        if not len(active):
            break
        x[active[:, None], axes] += step
        x[active] = np.clip(x[active], low[active], high[active])
        local[active] = linearise(x[active], active)
        uphill[active] += 1
        better = active[local[active, 0, 0] < best[active, 0, 0]]
        best_x[better], best[better], uphill[better] = x[better], local[better], 0
        damping[better] = np.maximum(damping[better] / _LOWER, _LEAST_DAMPING)
    return best_x, best[:, 0, 0]


def _step(
    local: FloatArray, damping: FloatArray, below: FloatArray, above: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The damped step that stays inside the bounds, and the gain it would bring if not cut."""
    gradient, curvature = local[:, 0, 1:], local[:, 1:, 1:]
    identity = np.eye(gradient.shape[1])
    damping = damping + 1e-13 * np.einsum("bii->b", curvature)
    system = curvature + damping[:, None, None] * identity
    step = -np.linalg.solve(system, gradient[:, :, None])[:, :, 0]
    blocked = np.zeros(step.shape, dtype=bool)
    for _ in identity:
        pushing = ((step < 0) & (below > -1e-9)) | ((step > 0) & (above < 1e-9))
        if not pushing.any():
            break
        blocked |= pushing
        reduced = np.where(blocked[:, :, None] | blocked[:, None], identity, system)
        step = -np.linalg.solve(reduced, np.where(blocked, 0, gradient)[:, :, None])[:, :, 0]
    gain = damping * np.sum(step**2, axis=1) - np.sum(gradient * step, axis=1)
    room = np.minimum(np.where(step > 0, above, -below), _LONGEST_STEP)
    overshoot = np.max(np.abs(step) / np.maximum(room, 1e-12), axis=1, keepdims=True)
    return step / np.maximum(overshoot, 1), gain
