"""The candidate density of an independence chain: a mixture of Student t distributions.

It is fitted to the warm-up by expectation–maximisation, as in Hoogerheide, Opschoor and van Dijk
(J. Econometrics 171, 101, 2012), with a defensive component (Hesterberg, Technometrics 37, 1995).
"""

from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.mcmc.anchors import Anchors

_TAILS = 5  # degrees of freedom; heavy tails keep a walker from sticking where the fit is poor
_MOST_POINTS, _MOST_COMPONENTS, _EM_STEPS = 3000, 10, 6
_POINTS_PER_MEAN, _POINTS_PER_COVARIANCE = 25, 8  # needed for each entry of a component's
_DEFENSIVE_SHARE, _DEFENSIVE_VARIANCE, _ANCHOR_SHARE = 0.03, 3.0, 0.15
_BORROWED = 0.2  # of the whole variance, so that a component with few points cannot collapse


class MixtureProposal:
    """Its components follow a ridge or sit on separate modes.

    It is fixed before the kept chain begins, so that chain is plain Metropolis–Hastings.
    """

    def __init__(self, samples: FloatArray, anchors: Anchors, rng: np.random.Generator) -> None:
        samples = samples[rng.permutation(len(samples))[:_MOST_POINTS]]
        size = samples.shape[1]
        self._centre = samples.mean(axis=0)
        spread = np.atleast_2d(np.cov(samples.T))
        self._root = np.linalg.cholesky(spread + np.diag(1e-12 * np.diag(spread) + 1e-30))
        self._inverse_root = np.linalg.inv(self._root)
        white = self._whiten(samples)

        needed = _POINTS_PER_MEAN * size + _POINTS_PER_COVARIANCE * size**2
        components = int(np.clip(len(samples) // needed, 1, _MOST_COMPONENTS))
        seeds = white[rng.choice(len(white), components, replace=False)]
        nearest = np.argmin(np.sum((white[:, None] - seeds) ** 2, axis=2), axis=1)
        shares = np.eye(components)[:, nearest]
        for _ in range(_EM_STEPS if components > 1 else 0):
            self._fit(white, shares)
            logs = self._log_weights[:, None] - 0.5 * self._distances(white)
            shares = np.exp(logs - logs.max(axis=0))
            shares /= shares.sum(axis=0)
        # The defensive component covers whatever the warm-up visited too seldom.
        self._fit(
            white, np.vstack([shares, np.full(len(white), _DEFENSIVE_SHARE)]), _DEFENSIVE_VARIANCE
        )
        # The square root overweights small anchors, which is safer than missing them.
        weights = np.exp(anchors.log_masses / 2)
        self._set(
            np.r_[self._weights, _ANCHOR_SHARE * weights / weights.sum()],
            np.vstack([self._means, self._whiten(anchors.means)]),
            np.vstack([self._roots, self._inverse_root @ anchors.roots]),
        )

    def __call__(self, points: FloatArray, random: Any) -> tuple[FloatArray, FloatArray]:
        """New points, and the logarithm of q(old)/q(new), as emcee's `MHMove` wants them."""
        components = np.searchsorted(self._cumulative, random.random_sample(len(points)))
        stretch = np.sqrt(_TAILS / random.chisquare(_TAILS, (len(points), 1)))
        steps = (self._roots[components] @ random.standard_normal((*points.shape, 1)))[:, :, 0]
        new = self._means[components] + stretch * steps
        logs = self._log_density(np.vstack([self._whiten(points), new]))
        return self._centre + new @ self._root.T, logs[: len(points)] - logs[len(points) :]

    def _fit(self, white: FloatArray, shares: FloatArray, last_factor: float = 1.0) -> None:
        size = white.shape[1]
        totals = shares.sum(axis=1) + 1e-9
        means = shares @ white / totals[:, None]
        offsets = white - means[:, None]
        scatter = (offsets * shares[:, :, None]).transpose(0, 2, 1) @ offsets
        covariances = (scatter + _BORROWED * np.eye(size)) / (totals + 1)[:, None, None]
        covariances[-1] *= last_factor
        self._set(totals, means, np.linalg.cholesky(covariances))

    def _set(self, weights: FloatArray, means: FloatArray, roots: FloatArray) -> None:
        self._weights, self._means, self._roots = weights / weights.sum(), means, roots
        self._inverse_roots = np.linalg.inv(roots).transpose(0, 2, 1)
        self._cumulative = np.cumsum(self._weights)[:-1]
        self._log_weights = np.log(self._weights) - np.linalg.slogdet(roots)[1]

    def _whiten(self, points: FloatArray) -> FloatArray:
        return (points - self._centre) @ self._inverse_root.T

    def _distances(self, white: FloatArray) -> FloatArray:
        scores = (white - self._means[:, None]) @ self._inverse_roots
        return np.einsum("kni,kni->kn", scores, scores)

    def _log_density(self, white: FloatArray) -> FloatArray:
        power = (_TAILS + white.shape[1]) / 2
        logs = self._log_weights[:, None] - power * np.log1p(self._distances(white) / _TAILS)
        top = logs.max(axis=0)
        return top + np.log(np.exp(logs - top).sum(axis=0))
