"""One noise model that represents all those that are consistent with the residuals."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import (
    FEWEST_DEGREES,
    Regression,
    long_run_degrees,
    student_factor,
)
from fitkit.inference.noise.wander import Hypotheses, Stretch, posterior
from fitkit.results.findings import NoiseKind

FEWEST_FOR_TESTS = 15  # degrees of freedom below which residuals say nothing about the noise
MODES = np.geomspace(1, 1024, 11)  # the cosines at which a wander's spectrum is kept
_SLOW_MODE = 2  # the place in MODES of a typical feature of a response
SIGNIFICANT = 5.4  # twice the log-likelihood ratio at a one-sided 1 %
# Between these odds, against white noise and then against AR(1) noise alone, each widening sets
# in gradually, so that widths do not jump.
_ODDS, _WANDER_ODDS = (0.05, 15.0), (0.05, 6.0)
_NEGLIGIBLE = 4.0  # times the white variance, along the slowest shapes
_WIDER = 1.5  # times the white noise
_MOST_BINS = 2000  # means that stand for a long record
_HALVINGS = 16
_HIDDEN = 10.0  # times the sum of squares: the wander that is allowed with no evidence for it
_QUIET_BINS, _FOR_A_BEND = 4, 30.0  # means of the baseline, and the margin on their variance


@dataclass(frozen=True, eq=False)
class Noise:
    """AR(1) noise of standard deviation `sigma`, known to `degrees` degrees of freedom.

    The baseline adds the variance `wander` along each of the unit cosines `MODES`, and `slope`
    along a unit straight line. A model's `lack_of_fit` adds to the variance along any change.
    """

    kind: NoiseKind
    sigma: float
    rho: float
    degrees: float
    tested: bool = True  # for correlation
    wander: FloatArray = field(default_factory=lambda: np.zeros(len(MODES)))
    slope: float = 0.0
    lack_of_fit: float = 0.0

    @property
    def long_run(self) -> float:
        """The variance of white noise with the same effect on a slow feature as the AR(1) part."""
        return self.sigma**2 * (1 + self.rho) / (1 - self.rho)

    @property
    def slow(self) -> float:
        """The white noise that has about the same effect on a response as all parts together."""
        return float(np.sqrt(self.long_run + self.wander[_SLOW_MODE] + self.lack_of_fit))

    @property
    def widens(self) -> bool:
        return self.kind in ("widened", "wander")

    @property
    def is_slow(self) -> bool:
        """Whether it widens the intervals enough to tell the user."""
        return self.widens and self.slow > _WIDER * self.sigma

    def extended(self, longer: float, growth: float) -> "Noise":
        """For a record so many times `longer`, whose variance is greater by the factor `growth`."""
        # Each mode of the whole record is a lower mode of its first part, but at least mode 1.
        logs = np.interp(np.log(MODES / longer), np.log(MODES), np.log(self.wander + 1e-300))
        return replace(self, sigma=float(self.sigma * growth**0.5), wander=growth * np.exp(logs))


def white_noise(residuals: FloatArray, degrees: float, floor: float) -> Noise:
    sigma = max(float(np.sqrt(residuals @ residuals / degrees)), floor)
    return Noise("white", sigma, 0.0, degrees, tested=False)


def autoregressive_noise(
    residuals: FloatArray, columns: FloatArray, degrees: float, floor: float
) -> Noise:
    if (plain := white_noise(residuals, degrees, floor)).sigma <= floor:
        return plain
    regression = Regression(residuals, columns)
    rho = regression.correlation()[0]
    marginal = np.sqrt(regression.left(np.array(rho))[0].item() / degrees / (1 - rho**2))
    return Noise("ar1", max(marginal, floor), rho, long_run_degrees(degrees, rho))


def estimate_noise(
    stretch: Stretch, degrees: float, kind: str, floor: float, blank: Stretch | None = None
) -> Noise:
    """Allow for slow noise as far as the residuals show it, or always if `kind` is `wander`."""
    residuals = stretch.residuals
    plain = white_noise(residuals, degrees, floor)
    if plain.sigma <= floor or degrees < FEWEST_FOR_TESTS:
        return plain
    plain = replace(plain, tested=True)
    length, binned = _binned(stretch)
    found = posterior(binned, blank and _binned(blank)[1])
    white, wander = (found.probability[each].sum() for each in (found.is_white, found.wanders))
    correlated = found.probability[~found.is_white & ~found.wanders].sum()
    share = 1.0 if kind == "wander" else _onset(correlated + wander, white, _ODDS)
    if length > 1 and Regression(residuals, stretch.weight[None]).correlation()[1] > SIGNIFICANT:
        share = 1.0  # Binning hides a short correlation.
    if not share:
        return plain
    wandering = (
        1.0 if kind == "wander" else _onset(wander, correlated + white * (length > 1), _WANDER_ODDS)
    )
    among = np.where(found.wanders, wandering, (1 - wandering) * (~found.is_white | (length > 1)))
    within = np.mean(residuals**2) - np.mean(binned.residuals**2) / length
    draws = found.drawn(among).held_to(_most_wander(stretch))
    noise = _representative(draws, degrees, max(within, 0), length)
    noise = _part_way(plain, noise, share, floor)
    slowest = noise.long_run + noise.slope + noise.wander[0]
    return noise if kind == "wander" or slowest > _NEGLIGIBLE * plain.sigma**2 else plain


def _most_wander(stretch: Stretch) -> float:
    """The largest variance along the slowest shapes that the record supports.

    A curve absorbs the slowest noise, so only the baseline before the exposure can show more.
    """
    most, time = _HIDDEN * float(stretch.residuals @ stretch.residuals), stretch.time
    if stretch.quiet < _QUIET_BINS or not (share := np.ptp(time[: stretch.quiet]) / np.ptp(time)):
        return most
    means = [
        each.mean() for each in np.array_split(stretch.residuals[: stretch.quiet], _QUIET_BINS)
    ]
    return most + float(_FOR_A_BEND * len(time) * np.var(means, ddof=1) / share**2)


def _part_way(white: Noise, slow: Noise, share: float, floor: float) -> Noise:
    """Interpolate between the two noises, in the logarithm of each variance."""
    sigma = max(white.sigma * (slow.sigma / white.sigma) ** share, floor)
    memory = ((1 + slow.rho) / (1 - slow.rho)) ** share
    slope, *wander = (1 + np.r_[slow.slope, slow.wander] / slow.long_run) ** share - 1
    return replace(
        slow,
        sigma=sigma,
        rho=(memory - 1) / (memory + 1),
        degrees=1 / (share / slow.degrees + (1 - share) / white.degrees),
        wander=sigma**2 * memory * np.array(wander),
        slope=float(sigma**2 * memory * slope),
    )


def pooled(noises: list[Noise], counts: list[int]) -> list[Noise]:
    """One noise for all, with the means of their variances."""
    variances = [(n.sigma**2, n.long_run, n.slope, n.lack_of_fit, *n.wander) for n in noises]
    near, far, slope, lack, *wander = np.average(variances, axis=0, weights=counts).tolist()
    rho = max((far - near) / (far + near), 0)
    return [
        Noise("wander", near**0.5, rho, n.degrees, True, np.array(wander), slope, lack)
        for n in noises
    ]


def _onset(favoured: float, against: float, odds: tuple[float, float]) -> float:
    """From 0 to 1, as the ratio of two probabilities goes from the first `odds` to the second."""
    ratio = (favoured + 1e-300) / (against + 1e-300)
    return float(np.interp(np.log(ratio), np.log(odds), (0, 1)))


def _binned(stretch: Stretch) -> tuple[int, Stretch]:
    """How many rows go into a bin, and their sums, scaled so that white noise keeps its size."""
    if (length := len(stretch.time) // _MOST_BINS + 1) == 1:
        return 1, stretch
    time, weight, residuals = (
        rows[: len(rows) // length * length].reshape(-1, length).sum(-1) / length**0.5
        for rows in (stretch.time, stretch.weight, stretch.residuals)
    )
    middles = length * np.arange(len(time)) + length // 2
    columns = stretch.columns(middles)
    return length, Stretch(
        time / length**0.5, weight, residuals, lambda rows: columns[:, rows], stretch.has_drift
    )


def _representative(draws: Hypotheses, degrees: float, within: float, length: int) -> Noise:
    """The noise with the same 95 % range as the mixture of the `draws`, at each mode.

    The draws describe bins of `length` rows, and omit the variance `within` the bins.
    """
    logs = np.log(draws.long_run)
    long_run = float(np.exp(logs.mean()))
    marginal = np.exp(np.mean(logs + np.log((1 - draws.rho) / (1 + draws.rho)))) / length
    marginal += within
    # The logarithm of a variance with ν degrees of freedom has the variance 2/ν.
    degrees = max(1 / (logs.var() / 2 + 1 / degrees), min(FEWEST_DEGREES, degrees))
    with_slope = draws.long_run * (1 + draws.slope)
    reach = _mixed(np.column_stack([draws.long_run, with_slope, draws.spectrum(MODES)]))
    slope, *wander = np.maximum(reach[1:] - reach[0], 0) / student_factor(degrees) ** 2
    return Noise(
        "wander" if np.mean(draws.wanders) > 0.5 else "widened",
        float(np.sqrt(marginal)),
        max(float((long_run - marginal) / (long_run + marginal)), 0.0),
        float(degrees),
        wander=np.array(wander),
        slope=float(slope),
    )


def _mixed(variances: FloatArray) -> FloatArray:
    """For each column, the variance of the Gaussian with the 95 % range of their mixture."""
    distinct, counts = np.unique(variances, axis=0, return_counts=True)  # Most draws are repeats.
    logs, weights = np.log(distinct), counts / len(variances)
    low, high = logs.min(axis=0), logs.max(axis=0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        covered = weights @ special.ndtr(special.ndtri(0.975) * np.exp((middle - logs) / 2))
        low, high = np.where(covered < 0.975, (middle, high), (low, middle))
    return np.exp((low + high) / 2)
