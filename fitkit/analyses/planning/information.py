"""The Fisher information of least-squares fits, and how that of several records adds up.

Under slow noise, the covariance is White's sandwich, as in the fit itself. All is kept as matrix
roots, since the eigenvalues of an information span more digits than a float has.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.block_covariance import BlockNoise


class Information(NamedTuple):
    """For each scenario, the data measure `design` @ parameters, with the error `scatter` @ z.

    The entries of z are independent and have unit variance.
    """

    design: FloatArray
    scatter: FloatArray

    def errors(self, slopes: FloatArray) -> FloatArray:
        """(scenarios, quantities): standard errors, from (scenarios, parameters, quantities)."""
        return np.linalg.norm(self.scatter.mT @ np.linalg.solve(self.design.mT, slopes), axis=1)


def of_prior(precision_roots: FloatArray, count: int) -> Information:
    size = len(precision_roots)
    both = np.diag(precision_roots), np.eye(size)
    return Information(*(np.broadcast_to(each, (count, size, size)) for each in both))


def added(parts: Sequence[Information], eliminated: int = 0) -> Information:
    """Of one fit to all the `parts`, for all but its first parameters."""
    axes, design = np.linalg.qr(np.concatenate([part.design for part in parts], axis=1))
    edges = np.cumsum([part.design.shape[1] for part in parts])[:-1]
    pieces = zip(np.split(axes[:, :, eliminated:], edges, axis=1), parts, strict=True)
    scatter = np.concatenate([part.scatter.mT @ own for own, part in pieces], axis=1)
    root = np.asarray(np.linalg.qr(scatter, mode="r"))
    return Information(design[:, eliminated:, eliminated:], root.mT)


def of_record(
    slopes: FloatArray, blocks: BlockNoise, level: float, misfit: FloatArray
) -> Information:
    """`slopes` is (scenarios, parameters, blocks). A fit weighs the record by its noise `level`.

    The `misfit` of each scenario is one more variance, along any change of the curve.
    """
    weights = np.sqrt(blocks.squares(np.eye(len(blocks.times))))
    axes, design = np.linalg.qr(np.nan_to_num(slopes * weights).mT)
    covariance = [blocks.between(each.T / weights, limited=False) for each in axes]
    variances, turned = np.linalg.eigh(covariance)
    variances = np.clip(variances, blocks.least, blocks.most) + misfit[:, None]
    levels = np.sqrt(level**2 + misfit)[:, None, None]
    return Information(design / levels, turned * np.sqrt(variances)[:, None] / levels)
