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
    places, offsets = np.empty(len(times)), np.empty(len(times), dtype=np.intp)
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
                places[n] = scale * step_number(root, even, graded, first_root)
                offsets[n] = phase * count
        for n in range(len(times)):
            curves[row, n] = _cubic(table, row, offsets[n], count, places[n])
    return curves


@compiled
def interpolated(table: FloatArray, places: FloatArray) -> FloatArray:
    """Each row at the same fractional step numbers."""
    curves = np.empty((len(table), len(places)))
    for row in range(len(table)):
        for n in range(len(places)):
            curves[row, n] = _cubic(table, row, 0, table.shape[1], places[n])
    return curves


@inlined
def _differ(one: FloatArray, other: FloatArray) -> bool:
    differ = False
    for n in range(len(one)):
        differ |= one[n] != other[n]
    return differ


@inlined
def _cubic(table: FloatArray, row: int, offset: int, count: int, place: float) -> float:
    first = min(max(int(place) - 1, 0), count - 4)
    u, n = place - first, first + offset
    a, b, c, d = table[row, n], table[row, n + 1], table[row, n + 2], table[row, n + 3]
    near, far = u * (u - 1), (u - 2) * (u - 3)
    return float(far * (3 * b * u - a * (u - 1)) + near * (d * (u - 2) - 3 * c * (u - 3))) * (1 / 6)
