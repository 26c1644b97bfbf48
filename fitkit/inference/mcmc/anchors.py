"""Laplace approximations to the posterior (Tierney and Kadane, JASA 81, 82, 1986) along its ridges.

A ridge or a plateau can hold a small share of the posterior far from its peak. A warm-up seldom
finds it, and a walker that finds it gets stuck, unless the proposal covers that region.
"""

from dataclasses import dataclass

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import FitError
from fitkit.inference.mcmc.density import Density
from fitkit.inference.objective.problem import Problem
from fitkit.inference.optimise.levenberg_marquardt import DIFFERENCE, descend
from fitkit.results.findings import Findings

_SPACING = 0.8  # between anchors along a coordinate, within the least and the most in number:
_FEWEST, _FEWEST_WITH_A_PRIOR, _MOST = 2, 10, 40
_MOST_AXES, _MOST_ANCHORS, _RIM_ANCHORS = 5, 30, 8
_NEGLIGIBLE = 16.0  # ln of the ratio of masses beyond which an anchor is dropped
_LEAST_PRECISION = 3  # keeps an anchor on a flat ridge about as wide as the spacing
_CANDIDATES = 4  # draws for each walker
_NO_ROOM = "The priors exclude all values near the fit. Widen them, or check their units."


@dataclass(frozen=True)
class Anchors:
    """Each Gaussian is mean + root @ z, and holds about exp(log_mass) of the posterior."""

    means: FloatArray
    roots: FloatArray
    log_masses: FloatArray


def find_anchors(result: Findings, density: Density) -> Anchors:
    fits = result.records
    problem = density.problem.changed(
        rho=np.array([fit.rho if i in density.correlated else 0 for i, fit in enumerate(fits)]),
        noise=np.array([fit.misfit_sigma or fit.sigma * np.sqrt(1 - fit.rho**2) for fit in fits]),
    )
    x = _ridge_points(result, density, problem)
    nudged = x[:, None] + DIFFERENCE * np.eye(problem.size + 1, problem.size, -1)
    rows = problem.residuals(np.concatenate(nudged)).reshape(*nudged.shape[:2], -1)
    slopes = np.nan_to_num((rows[:, 1:] - rows[:, :1]) / DIFFERENCE)
    from_range = 12 / (density.high - density.low) ** 2  # the precision of a uniform prior
    precision = np.tile(np.diag(_LEAST_PRECISION + from_range), (len(x), 1, 1))
    precision[:, : problem.size, : problem.size] += slopes @ slopes.transpose(0, 2, 1)
    for axis, prior in density.priors.items():
        # The range of a normal prior is about ten standard deviations.
        precision[:, axis, axis] += 100 * prior.normal / (density.high - density.low)[axis] ** 2
    for axis, index in enumerate(density.correlated, start=problem.size):
        rho = min(result.records[index].rho, 0.999)
        x = np.column_stack([x, np.full(len(x), rho)])
        precision[:, axis, axis] += len(problem.records[index].time) / (1 - rho**2)
    strengths, axes = np.linalg.eigh(precision)
    widths = np.maximum(strengths, 1e-3) ** -0.5
    log_masses = density(x) + np.log(widths).sum(axis=1)
    if not np.isfinite(log_masses.max()):
        raise FitError(_NO_ROOM)
    kept = np.argsort(-log_masses)[:_MOST_ANCHORS]
    kept = kept[log_masses[kept] > log_masses.max() - _NEGLIGIBLE]
    return Anchors(x[kept], (axes * widths[:, None])[kept], log_masses[kept] - log_masses.max())


def first_walkers(
    anchors: Anchors, density: Density, count: int, rng: np.random.Generator
) -> FloatArray:
    """Draws from the anchors, favouring those where the posterior is high."""
    weights = np.exp(anchors.log_masses / 2)
    origin = rng.choice(len(weights), size=_CANDIDATES * count, p=weights / weights.sum())
    steps = (anchors.roots[origin] @ rng.standard_normal((len(origin), density.size, 1)))[:, :, 0]
    for shrink in (1, 0.1, 0.01):
        points = anchors.means[origin] + shrink * steps
        points = np.where(points < density.low, 2 * density.low - points, points)
        points = np.where(points > density.high, 2 * density.high - points, points)
        scores = density(points) / 2 + rng.gumbel(size=len(points))
        best = np.argsort(-scores)[:count]
        if np.isfinite(scores[best]).all():
            return points[best]
    raise FitError(_NO_ROOM)


def _ridge_points(result: Findings, density: Density, problem: Problem) -> FloatArray:
    """The optimum, and the best fit with each shape coordinate held at steps across its range."""
    low, high = density.low[: problem.size], density.high[: problem.size]
    known = np.clip([problem.point_from_values(start) for start in result.starts], low, high)
    roles = [problem.quantities[coordinate.key].role for coordinate in problem.coordinates]
    shapes = [axis for axis, role in enumerate(roles) if role == "shape"][:_MOST_AXES]
    starts, lows, highs = [known[0]], [low], [high]
    for axis in dict.fromkeys([*shapes, *density.priors]):
        fewest = _FEWEST_WITH_A_PRIOR if axis in density.priors else _FEWEST
        count = int(np.clip((high[axis] - low[axis]) / _SPACING, fewest, _MOST))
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
    return np.vstack([x, edges[:: 1 + len(edges) // _RIM_ANCHORS]])
