"""The posterior of a noise that is AR(1) scatter on a baseline that wanders.

The baseline is a random slope and a sum of cosines in time whose variances follow a power law, as
red noise is in pulsar timing (Lentati et al., Phys. Rev. D 87, 104021, 2013). That holds at uneven
times, and costs time linear in the record. A fit absorbs the slowest noise, so the likelihood is
the restricted one, and the slowest modes are known only through the power law. The result is
therefore a posterior on a grid, and not a single best estimate.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import Regression

# Flicker noise, a random walk, and on to an integrated walk.
_EXPONENTS = np.array([1.0, 2.0, 3.0, 4.0])
# The variance of the first cosine, and of the slope, over the scatter's long-run variance.
_WANDERS = np.r_[0, np.geomspace(3, 3e10, 24)]
_SLOPES = np.r_[0, np.geomspace(10, 1e10, 10)]
_NEAR_MEMORIES = np.linspace(-2.5, 2.5, 5)  # standard errors round an estimate of −ln(1 − ρ)
_MORE_MODES, _MOST_MODES, ROWS_PER_TERM = 24, 120, 3  # The first are beyond the fitted terms.
_DRAWS = 400
# A blank is compared with the record at these modes, to within this ln of a variance. The doubt
# is the prior probability that the blank does not apply, as when a misfit exceeds the noise.
_COMPARED_MODES, _BLANK_TOLERANCE, _BLANK_DOUBT = np.array([1.0, 8.0]), 0.7, 0.05


@dataclass(frozen=True)
class Stretch:
    """Weighted residuals, and the `columns` that were fitted to them, at any of their rows.

    In the first `quiet` rows the sensor was at rest.
    """

    time: FloatArray
    weight: FloatArray
    residuals: FloatArray
    columns: Callable[[np.ndarray], FloatArray]
    has_drift: bool
    quiet: int = 0


@dataclass(frozen=True)
class Hypotheses:
    """Noise models, each with a probability. `wander` and `slope` are in units of `long_run`."""

    rho: FloatArray
    exponent: FloatArray
    wander: FloatArray
    slope: FloatArray
    long_run: FloatArray
    probability: FloatArray

    @property
    def wanders(self) -> np.ndarray:
        return (self.wander > 0) | (self.slope > 0)

    @property
    def is_white(self) -> np.ndarray:
        return ~self.wanders & (self.rho == 0)

    def spectrum(self, modes: FloatArray) -> FloatArray:
        """(hypotheses, modes): the variance of the noise along each cosine of unit length."""
        wander = self.wander[:, None] * modes ** -self.exponent[:, None]
        return self.long_run[:, None] * (1 + wander)

    def held_to(self, most: float) -> "Hypotheses":
        """Limit the total variance of the first cosine and the slope to `most`."""
        share = most / np.maximum(self.long_run * (self.wander + self.slope), most)
        return replace(self, wander=share * self.wander, slope=share * self.slope)

    def drawn(self, among: np.ndarray | bool = True) -> "Hypotheses":
        """An equally weighted sample of the hypotheses, by systematic resampling."""
        total = np.cumsum(self.probability * among)
        rows = np.searchsorted(total, total[-1] * (np.arange(_DRAWS) + 0.5) / _DRAWS)
        *columns, _ = (column[rows] for column in vars(self).values())
        return Hypotheses(*columns, np.full(_DRAWS, 1 / _DRAWS))  # type: ignore[call-arg]


def slow_shapes(place: FloatArray, modes: FloatArray) -> FloatArray:
    """The slope and the cosines, of unit mean square for places spread from 0 to 1."""
    return np.vstack([12**0.5 * (place - 0.5), 2**0.5 * np.cos(np.pi * modes[:, None] * place)])


def posterior(stretch: Stretch, blank: Stretch | None = None) -> Hypotheses:
    """The prior gives white noise the same probability as all other hypotheses together."""
    count = len(stretch.time)
    fitted = stretch.columns(np.arange(count))
    wanted = min(_MORE_MODES + len(fitted), _MOST_MODES)
    modes = np.arange(1.0, min(wanted, count // ROWS_PER_TERM) + 1)
    place = (stretch.time - stretch.time[0]) / np.ptp(stretch.time)
    shapes = slow_shapes(place, modes) * stretch.weight / np.linalg.norm(stretch.weight)
    regression = Regression(stretch.residuals, fitted, shapes)
    flexible = Regression(stretch.residuals, np.vstack([fitted, shapes]))
    rho, rho_prior = _correlations(regression, flexible)
    slopes = _SLOPES[:1] if stretch.has_drift else _SLOPES
    degrees = count - regression.rank
    squares, determinant, seen_slope = _restricted(regression, rho, modes, slopes, degrees)

    grid = np.meshgrid(rho, _EXPONENTS, _WANDERS, slopes, indexing="ij")[:-1]
    prior = rho_prior[:, None, None, None] * np.outer(
        _half_at_zero(_WANDERS), _half_at_zero(slopes)
    )
    long_run = squares / degrees / (1 - grid[0]) ** 2
    columns = (*grid, seen_slope, long_run, np.broadcast_to(prior, squares.shape))
    found = Hypotheses(*(column.flatten() for column in columns))
    probability, white = found.probability, found.is_white
    probability[white] *= probability[~white].sum() / probability[white].sum()
    if blank:
        probability *= _like_the_blank(found, stretch, blank)
    deviance = (degrees * np.log(squares) + determinant).ravel()
    probability *= np.exp((deviance.min() - deviance) / 2)
    probability /= probability.sum()
    return found


def _half_at_zero(values: FloatArray) -> FloatArray:
    return np.where(values == 0, 1, 1 / max(len(values) - 1, 1))


def _correlations(plain: Regression, flexible: Regression) -> tuple[FloatArray, FloatArray]:
    """Values of ρ round its estimates with and without a wander, and a uniform prior on them."""
    near = [np.zeros(1)]
    for regression in (plain, flexible):
        rho = regression.correlation()[0]
        error = np.sqrt((1 + rho) / (1 - rho) / max(regression.count - regression.rank, 1))
        near.append(-np.log1p(-rho) + error * _NEAR_MEMORIES)
    rhos = -np.expm1(-np.unique(np.clip(np.concatenate(near), 0, plain.longest_memory)))
    return rhos, np.r_[1, np.gradient(rhos)[1:]]


def _restricted(
    regression: Regression, rho: FloatArray, modes: FloatArray, slopes: FloatArray, degrees: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The sum of squares, the log-determinant and the slope's mean square, each for every
    (ρ, exponent, wander, slope). A record has only one slope, so its own size is what counts.

    One eigendecomposition serves every size of the wander, and the slope is a rank-one update.
    """
    gram, determinant = regression.left(rho)
    to_long_run = 1 / (1 - rho)[:, None, None]
    gram[:, :-1] *= to_long_run
    gram[:, :, :-1] *= to_long_run
    roots = modes ** (-_EXPONENTS[:, None] / 2)
    strengths, axes = np.linalg.eigh(gram[:, None, 1:-1, 1:-1] * roots[:, None] * roots[:, :, None])
    on_slope, on_data = (((gram[:, None, end, 1:-1] * roots)[:, :, None] @ axes) for end in (0, -1))
    gain = _WANDERS[:, None] * np.maximum(strengths, 0)[:, :, None]
    shrunk = _WANDERS[:, None] / (1 + gain)

    def left(row: int, column: int, a: FloatArray, b: FloatArray) -> FloatArray:
        return gram[:, row, column, None, None, None] - np.sum(shrunk * a * b, -1, keepdims=True)

    slope_gain = slopes * np.maximum(left(0, 0, on_slope, on_slope), 0)
    explained = slopes * left(0, -1, on_slope, on_data) ** 2 / (1 + slope_gain)
    least = 1e-12 * gram[:, -1, -1, None, None, None]
    squares = np.maximum(left(-1, -1, on_data, on_data) - explained, least)
    of_wander = np.log1p(gain).sum(axis=-1, keepdims=True)
    seen_slope = slopes / (1 + slope_gain) * (1 + degrees * explained / squares)
    return squares, determinant[:, None, None, None] + of_wander + np.log1p(slope_gain), seen_slope


def _like_the_blank(found: Hypotheses, stretch: Stretch, blank: Stretch) -> FloatArray:
    """A factor for each prior probability, from how well its spectrum matches the blank's."""

    def densities(each: Hypotheses, own: Stretch) -> FloatArray:
        longer = np.ptp(stretch.time) / np.ptp(own.time)
        total = each.spectrum(_COMPARED_MODES / longer)
        total[:, 0] += each.long_run * each.slope * longer**3
        return np.log(total * np.ptp(own.time) / np.sum(own.weight**2))

    seen = densities(posterior(blank).drawn(), blank)
    spread = np.cov(seen.T) + _BLANK_TOLERANCE**2 * np.eye(len(_COMPARED_MODES))
    gaps = densities(found, stretch) - seen.mean(axis=0)
    likeness = np.exp(-np.sum(gaps @ np.linalg.inv(spread) * gaps, axis=1) / 2)
    usual = np.average(likeness, weights=found.probability) + 1e-12
    return _BLANK_DOUBT + (1 - _BLANK_DOUBT) * likeness / usual
