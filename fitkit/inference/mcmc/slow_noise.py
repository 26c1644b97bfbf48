"""A likelihood that allows for baseline wander or misfit, and keeps the least-squares estimate.

If the model is slightly wrong, the exact likelihood of slow noise fits the slopes of the data but
not their level, with too narrow intervals. Here the residuals along the fit's own directions get
the covariance of that noise, and the rest get a higher white noise. This is the curvature
adjustment of Ribatet, Cooley and Davison (Statistica Sinica 22, 813, 2012), made in data space.
"""

import copy

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import orthonormalising
from fitkit.inference.objective.problem import Problem
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.search import Minima
from fitkit.results.findings import Findings

_NULL = 1e-8  # Directions that differ by less are the rounding of finite differences.
_CUTS = 60


def adjusted(problem: Problem, result: Findings) -> Problem:
    """Each record that has a `misfit_sigma` then has white residuals of that size."""
    if not any(fit.misfit_sigma for fit in result.records):
        return problem
    best = problem.point_from_values(result.starts[0])
    optimum, records = Optimum(Minima(problem, best[None])), list(problem.records)
    for index, blocks in optimum.blocks.items():
        if not (level := result.records[index].misfit_sigma):
            continue
        record = records[index] = copy.copy(records[index])
        slopes = optimum.linearise(index, record.compressed.nodes)[1]
        slopes = record.compressed.whiten(record.freed(slopes[None]))[0][0]
        to_basis = orthonormalising(slopes @ slopes.T, _NULL)
        in_blocks = to_basis @ optimum.linearise(index, blocks.times)[1]
        sizes = np.sqrt(blocks.squares(in_blocks)) + 1e-150
        along = slopes @ (to_basis @ slopes).T
        covariance = blocks.between(in_blocks / sizes[:, None], limited=False)
        limited = _limited(covariance, np.linalg.pinv(along)[:, : problem.size], blocks.most)
        if record.data.shows_its_wander():  # Changes of the levels alone are then not limited.
            levels = along[problem.solved_slice(index)]
            onto = np.linalg.pinv(levels) @ levels
            limited += onto @ (covariance - limited) @ onto
        variances, axes = np.linalg.eigh(limited)
        noise = optimum.student * np.sqrt(np.maximum(variances, blocks.least))
        record.compressed = record.compressed.stretched(axes.T @ to_basis @ slopes, level / noise)
    return problem.changed(records=records)


def _limited(covariance: FloatArray, profiles: FloatArray, most: float) -> FloatArray:
    """Reduce the largest variances until none along the `profiles` (columns) exceeds `most`."""
    variances, axes = np.linalg.eigh(covariance)
    shares = (profiles.T @ axes) ** 2 / (np.sum(profiles**2, axis=0)[:, None] + 1e-300)
    cuts = np.minimum(variances, np.geomspace(most, max(variances[-1], most), _CUTS)[:, None])
    allowed = np.all(cuts @ shares.T <= most * (1 + 1e-9), axis=1)
    return axes * cuts[max(allowed.sum() - 1, 0)] @ axes.T
