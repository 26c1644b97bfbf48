"""The stepper's output at any times, by Lagrange's cubic through its steps. Numba compiles it."""

from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.physics.stepping.stepper import compiled, inlined


@inlined
def step_number(root: Any, even: float, graded: float, first_root: float) -> Any:
    """How many steps of a phase come before a time, from the root of its share of the phase."""
    ratio = root / first_root
    return even * root + graded * np.log(ratio + np.sqrt(ratio * ratio + 1))


@compiled
def in_phases(
    table: FloatArray,
    edges: FloatArray,
    times: FloatArray,
    even: float,
    graded: float,
    first_root: float,
) -> FloatArray:
    """Each row of `table` has its phases in turn. `edges` are those of each row, or of all."""
    phases = edges.shape[1] - 1
    count = table.shape[1] // phases
    scale = (count - 1) / step_number(1.0, even, graded, first_root)
    curves = np.empty((len(table), len(times)))
    weights, firsts = np.empty((len(times), 4)), np.empty(len(times), dtype=np.uintp)
    for row in range(len(table)):
        if row == 0 or (len(edges) > 1 and _differ(edges[row], edges[row - 1])):
            phase = 0
            for n in range(len(times)):
                while phase > 0 and times[n] <= edges[row, phase]:
                    phase -= 1
                while phase < phases - 1 and times[n] > edges[row, phase + 1]:
                    phase += 1
                length = max(edges[row, phase + 1] - edges[row, phase], 1e-300)
                root = np.sqrt(min(max(times[n] - edges[row, phase], 0.0), length) / length)
                place = scale * step_number(root, even, graded, first_root)
                firsts[n] = phase * count + _set_weights(weights, n, count, place)
        _apply_weights(table, row, weights, firsts, curves)
    return curves


@compiled
def interpolated(table: FloatArray, places: FloatArray) -> FloatArray:
    """Each row at the same fractional step numbers."""
    curves = np.empty((len(table), len(places)))
    weights, firsts = np.empty((len(places), 4)), np.empty(len(places), dtype=np.uintp)
    for n in range(len(places)):
        firsts[n] = _set_weights(weights, n, table.shape[1], places[n])
    for row in range(len(table)):
        _apply_weights(table, row, weights, firsts, curves)
    return curves


@inlined
def _differ(one: FloatArray, other: FloatArray) -> bool:
    differ = False
    for n in range(len(one)):
        differ |= one[n] != other[n]
    return differ


@inlined
def _set_weights(weights: FloatArray, n: int, count: int, place: float) -> int:
    """Those of four of the `count` steps, at a fractional step. Returns the first of the four."""
    first = min(max(int(place) - 1, 0), count - 4)
    u = place - first
    near, far = u * (u - 1) * (1 / 6), (u - 2) * (u - 3) * (1 / 6)
    weights[n, 0], weights[n, 1] = far * (1 - u), far * 3 * u
    weights[n, 2], weights[n, 3] = near * 3 * (3 - u), near * (u - 2)
    return first


@inlined
def _apply_weights(
    table: FloatArray, row: int, weights: FloatArray, firsts: Any, curves: FloatArray
) -> None:
    for n in range(len(firsts)):
        total = 0.0
        for k in range(4):
            total += weights[n, k] * table[row, firsts[n] + np.uintp(k)]
        curves[row, n] = total
