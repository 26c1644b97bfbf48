"""Linearise and eliminate the local parameters: each cycle's own gain and switch times.

A switch mostly affects the rows after it, so the switches' normal equations are banded. The gains
are eliminated after them, by their Schur complement.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fitkit.arrays import FloatArray
from fitkit.inference.objective.record import inverse_of
from fitkit.physics.treecode import Columns

_AT_ONCE = 64  # columns that are written out together
_RIDGE = 1e-10  # A switch that changes no row keeps its place.


class Local:
    """Least squares for the `switches`' columns and, but for their common factor, for the `gains`.

    Columns are curves at a record's nodes, which `whitening` turns into residuals.
    """

    def __init__(
        self,
        whitening: sparse.csr_array,
        switches: sparse.csr_array,
        gains: tuple[Columns, FloatArray] | None,
    ) -> None:
        self._whitening, self._switches = whitening, switches
        self._white = (whitening @ switches).T.tocsr()
        gram = self._white @ self._white.T
        self._sizes = np.sqrt(gram.diagonal())[:, None] + 1e-100
        scale = sparse.diags_array(1 / self._sizes[:, 0])
        scaled = scale @ gram @ scale + _RIDGE * sparse.eye_array(len(self._sizes))
        self._factors = splu(scaled.tocsc()) if len(self._sizes) else None
        self._columns: Columns | None = gains[0] if gains else None
        now = gains[1] if gains else np.zeros(0)
        self._coupling, self._inverse = np.zeros((len(self._sizes), 0)), np.zeros((0, 0))
        if self._columns is None:
            return
        own, cross = self._columns.products(whitening, self._white)
        self._coupling = self._solve(cross)
        schur = own - cross.T @ self._coupling
        self._inverse = inverse_of(schur[None])[0] - np.outer(now, now) / (now @ schur @ now)

    def fitted(self, white: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The coefficients of the switches' columns and of the gains', for each white column."""
        switches = self._solve(self._white @ white)
        if self._columns is None:
            return switches, np.zeros((0, white.shape[1]))
        gains = self._inverse @ self._on_gains(white - self._white.T @ switches)
        return switches - self._coupling @ gains, gains

    def mimicked(self, white: FloatArray) -> FloatArray:
        """(nodes, columns): the projection of each white column on these parameters' columns."""
        switches, gains = self.fitted(white)
        curves = self._switches @ switches
        return curves if self._columns is None else curves + self._columns.times(gains)

    def without(self, curves: FloatArray) -> FloatArray:
        """`curves` minus that projection. Their last axis is the nodes."""
        flat = curves.reshape(-1, curves.shape[-1]).T
        return curves - self.mimicked(self._whitening @ flat).T.reshape(curves.shape)

    def covariances(self) -> tuple[FloatArray, FloatArray]:
        """The switches' variances and the gains' matrix, for unit noise and with all else held."""
        own = np.sum(self._coupling @ self._inverse * self._coupling, axis=1)
        for start in range(0, len(own), _AT_ONCE):
            units = np.eye(len(own), min(_AT_ONCE, len(own) - start), -start)
            own[start : start + _AT_ONCE] += np.sum(self._solve(units) * units, axis=0)
        if len(own):  # The row just after an onset fixes it from one side only, so it is left out.
            steepest = abs(self._white).max(axis=1).toarray().ravel() / self._sizes[:, 0]
            own /= np.maximum(1 - steepest**2, _RIDGE)
        return own, self._inverse

    def _solve(self, right: FloatArray) -> FloatArray:
        return self._factors.solve(right / self._sizes) / self._sizes if self._factors else right

    def _on_gains(self, white: FloatArray) -> FloatArray:
        assert self._columns
        return self._columns.transposed(self._whitening.T @ white)
