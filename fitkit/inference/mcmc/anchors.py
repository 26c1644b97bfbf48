"""Gaussian approximations to the posterior, all along its valleys.

A ridge or a plateau can hold a small share of the posterior far from its peak. A warm-up seldom
finds it, and a walker that does find it sticks there, unless the proposal knows of it.
"""

from dataclasses import dataclass

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import FitError
from fitkit.inference.mcmc.density import Density
from fitkit.inference.optimise.levenberg_marquardt import DIFFERENCE, descend
from fitkit.results.findings import Result

_SPACING, _MOST_AXES, _MOST_ANCHORS, _NEGLIGIBLE = 0.8, 5, 30, 16.0


@dataclass(frozen=True)
class Anchors:
    """Each Gaussian is mean + root @ z, and holds about exp(log_mass) of the posterior."""

    means: FloatArray
    roots: FloatArray
    log_masses: FloatArray


def find_anchors(result: Result, density: Density) -> Anchors:
    problem = density.problem
    for index, record in enumerate(result.records):
        problem.rho[index] = record.rho * (index in density.correlated)
        problem.noise[index] = record.misfit_sigma or record.sigma * np.sqrt(1 - record.rho**2)
    x = _valley_points(result, density)

    nudged = x[:, None] + DIFFERENCE * np.eye(problem.size + 1, problem.size, -1)
    rows = problem.residuals(np.concatenate(nudged)).reshape(*nudged.shape[:2], -1)
    slopes = (rows[:, 1:] - rows[:, :1]) / DIFFERENCE
    precision = np.tile(np.diag(3 + 12 / (density.high - density.low) ** 2), (len(x), 1, 1))
    precision[:, : problem.size, : problem.size] += np.nan_to_num(
        slopes @ slopes.transpose(0, 2, 1)
    )
    for axis, prior in density.priors.items():
        precision[:, axis, axis] += 100 * prior.normal / (density.high - density.low)[axis] ** 2
    for axis, index in enumerate(density.correlated, start=problem.size):
        rho = min(result.records[index].rho, 0.999)
        x = np.column_stack([x, np.full(len(x), rho)])
        precision[:, axis, axis] += len(problem.records[index].time) / (1 - rho**2)
    strengths, axes = np.linalg.eigh(precision)
    widths = np.maximum(strengths, 1e-3) ** -0.5
    log_masses = density(x) + np.log(widths).sum(axis=1)
    if not np.isfinite(log_masses.max()):
        raise FitError("The priors leave no room near the fit. Widen them, or check their units.")
    kept = np.argsort(-log_masses)[:_MOST_ANCHORS]
    kept = kept[log_masses[kept] > log_masses.max() - _NEGLIGIBLE]
    return Anchors(x[kept], (axes * widths[:, None])[kept], log_masses[kept] - log_masses.max())


def first_walkers(
    anchors: Anchors, density: Density, count: int, rng: np.random.Generator
) -> FloatArray:
    """Draws from the anchors, favouring those where the posterior is high."""
    weights = np.exp(anchors.log_masses / 2)
    origin = rng.choice(len(weights), size=4 * count, p=weights / weights.sum())
    steps = (anchors.roots[origin] @ rng.standard_normal((len(origin), density.size, 1)))[:, :, 0]
    for shrink in (1, 0.1, 0.01):
        points = anchors.means[origin] + shrink * steps
        points = np.where(points < density.low, 2 * density.low - points, points)
        points = np.where(points > density.high, 2 * density.high - points, points)
        scores = density(points) / 2 + rng.gumbel(size=len(points))
        best = np.argsort(-scores)[:count]
        if np.isfinite(scores[best]).all():
            return points[best]
    raise FitError("The priors leave no room near the fit. Widen them, or check their units.")


def _valley_points(result: Result, density: Density) -> FloatArray:
    """The optimum, and the best fit with each shape coordinate held at steps across its range."""
    problem = density.problem
    low, high = density.low[: problem.size], density.high[: problem.size]
    known = np.clip([problem.point_from_values(start) for start in result.starts], low, high)
    roles = [problem.quantities[coordinate.key].role for coordinate in problem.coordinates]
    shapes = [axis for axis, role in enumerate(roles) if role == "shape"][:_MOST_AXES]
    starts, lows, highs = [known[0]], [low], [high]
    for axis in dict.fromkeys([*shapes, *density.priors]):
        count = int(
            np.clip((high[axis] - low[axis]) / _SPACING, 10 if axis in density.priors else 2, 40)
        )
        held = np.arange(problem.size) == axis
        for value in np.linspace(low[axis], high[axis], 2 * count + 1)[1::2]:
            starts.append(known[np.argmin(np.abs(known[:, axis] - value))])
            lows.append(np.where(held, value, low))
            highs.append(np.where(held, value, high))
    x, _ = descend(
        lambda x, _: problem.residuals(x),
        np.array(starts),
        np.array(lows),
        np.array(highs),
        movable=~problem.is_switch,
        iterations=12,
        tolerance=0.05,
    )
    edges = known[np.unique(known.round(2), axis=0, return_index=True)[1]]
    return np.vstack([x, edges[:: 1 + len(edges) // 8]])
