"""An independent solver for saturating sites. It imports nothing from fitkit.

Finite differences on a uniform or stretched mesh with a node at the mouth, integrated by SciPy's
banded LSODA. It shares neither the stepper's mesh nor its method in time.
"""

import numpy as np
from scipy.integrate import solve_ivp


def response(
    t, schedule, sites, barrier=0.0, nodes=120, tolerance=1e-7, start=0.0, dimension=1, layer=None
):
    """The mean of gas and adsorbate over its steady value at a concentration of 1, at rising `t`.

    `schedule` lists (time, concentration or a function of time) from the first switch on, and
    `sites` (alpha, delta, capacity). Before it the pore is in equilibrium with `start`. A
    `dimension` of 2 is a cylinder and 3 a sphere. A `layer` is the two depths of the mean.
    """
    x = np.sinh(3 * np.linspace(0, 1, nodes)) / np.sinh(3)
    gaps = np.diff(x)
    radii = 1 - np.r_[0, x[:-1] + gaps / 2, 1]
    sensed = weights = -np.diff(radii**dimension)
    areas = dimension * radii ** (dimension - 1)
    if layer:
        depths = np.linspace(*layer, 2001)
        hats = [np.interp((depths[1:] + depths[:-1]) / 2, x, each) for each in np.eye(nodes)]
        sensed = np.mean(hats, axis=1)
    alpha, delta, capacity = np.array(sites, dtype=float).T
    rate, width = alpha**2 / capacity, 1 + len(sites)
    inlet = 1 / (barrier + 1e-8)

    def slope(time, flat, level):
        state = flat.reshape(nodes, width)
        gas, filled = state[:, 0], state[:, 1:]
        outside = level(time) if callable(level) else level
        flux = np.concatenate([[inlet * (outside - gas[0])], (gas[:-1] - gas[1:]) / gaps, [0]])
        flux *= areas
        change = np.empty_like(state)
        change[:, 1:] = rate * gas[:, None] * (1 - filled) - delta * filled
        change[:, 0] = (flux[:-1] - flux[1:]) / weights - change[:, 1:] @ capacity
        return change.ravel()

    def equilibrium(level):
        return np.r_[level, rate * level / (rate * level + delta + 1e-300)]

    held = np.r_[1, capacity]
    state, means = np.tile(equilibrium(start), nodes), np.full(len(t), equilibrium(start) @ held)
    ends = [*(time for time, _ in schedule[1:]), max(t[-1], schedule[-1][0] + 1e-9)]
    for (begin, level), end in zip(schedule, ends, strict=True):
        rows = (t > begin) & (t <= end)
        wanted, back = np.unique(np.r_[t[rows], end] - begin, return_inverse=True)
        shifted = (lambda time, f=level, b=begin: f(time + b)) if callable(level) else level
        solved = solve_ivp(
            slope, (0, end - begin), state, "LSODA", wanted, args=(shifted,), lband=width,
            uband=width, rtol=tolerance, atol=tolerance * 1e-3,
            max_step=(end - begin) / 400 if callable(level) else np.inf,
        )  # fmt: skip
        assert solved.success, solved.message
        state = solved.y[:, -1]
        means[rows] = (solved.y.T.reshape(-1, nodes, width) @ held @ sensed)[back[:-1]]
    return means / (equilibrium(1.0) @ held)


def signal(time, exposures, tau, sites, **options):
    """For exposures of (on, off, concentration) in s; off may be None."""
    largest = max(level for *_, level in exposures)
    schedule = [
        (at / tau, level / largest)
        for on, off, concentration in exposures
        for at, level in ((on, concentration), (off, 0.0))
        if at is not None
    ]
    return response(time / tau, schedule, sites, **options)
