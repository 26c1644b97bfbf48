"""The one noise that stands for all that a fit's residuals allow."""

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
from fitkit.inference.noise.misfits import Bursts, most_wander, without_bursts
from fitkit.inference.noise.wander import Hypotheses, Stretch, posterior
from fitkit.results.findings import NoiseKind

FEWEST_FOR_TESTS = 15  # degrees of freedom below which residuals say nothing about the noise
MODES = np.geomspace(1, 1024, 11)  # the cosines at which a wander's spectrum is kept
_SLOW_MODE = 2  # the place in MODES of a typical feature of a response
_SIGNIFICANT = 5.4  # twice the log-likelihood ratio at a one-sided 1 %
# Between these odds, against white noise and then against AR(1) noise alone, each widening sets
# in gradually, so that widths do not jump.
_ODDS, _WANDER_ODDS = (0.05, 15.0), (0.05, 6.0)
_NEGLIGIBLE = 4.0  # times the white variance, along the slowest shapes
_MOST_BINS = 2000  # means that stand for a long record
_HALVINGS = 16


@dataclass(frozen=True, eq=False)
class Noise:
    """AR(1) noise of standard deviation `sigma`, known to `degrees` degrees of freedom.

    The baseline adds the variance `wander` along each of the unit cosines `MODES`, and `slope`
    along a unit straight line.
    """

    kind: NoiseKind
    sigma: float
    rho: float
    degrees: float
    tested: bool = True  # for correlation
    wander: FloatArray = field(default_factory=lambda: np.zeros(len(MODES)))
    slope: float = 0.0

    @property
    def long_run(self) -> float:
        """The variance of the white noise that would blur a slow feature as the AR(1) part does."""
        return self.sigma**2 * (1 + self.rho) / (1 - self.rho)

    @property
    def slow(self) -> float:
        """The white noise that would blur a response about as much as all of this does."""
        return float(np.sqrt(self.long_run + self.wander[_SLOW_MODE]))

    @property
    def widens(self) -> bool:
        return self.kind in ("widened", "wander")


def estimate_noise(
    stretch: Stretch, degrees: float, kind: str, floor: float, blank: Stretch | None = None
) -> Noise:
    """The noise under the `kind` asked for; `auto` allows for slow noise as far as it shows."""
    residuals = stretch.residuals
    sigma = max(float(np.sqrt(residuals @ residuals / degrees)), floor)
    if kind == "white" or sigma <= floor or (kind != "ar1" and degrees < FEWEST_FOR_TESTS):
        return Noise("white", sigma, 0.0, degrees, tested=False)
    if kind == "ar1":
        regression = Regression(residuals, stretch.columns)
        rho = regression.correlation()[0]
        marginal = np.sqrt(regression.left(np.array(rho))[0].item() / degrees / (1 - rho**2))
        return Noise("ar1", max(marginal, floor), rho, long_run_degrees(degrees, rho))

    stretch, bursts = without_bursts(stretch)
    length, binned = _binned(stretch)
    found = posterior(binned, blank and _binned(blank)[1])
    white, wander = (found.probability[each].sum() for each in (found.is_white, found.wanders))
    correlated = found.probability[~found.is_white & ~found.wanders].sum()
    share = 1.0 if kind == "wander" else _onset(correlated + wander, white, _ODDS)
    residuals = stretch.residuals
    if length > 1 and Regression(residuals, stretch.columns).correlation()[1] > _SIGNIFICANT:
        share = 1.0  # Means hide a short correlation.
    plain = Noise("white", sigma, 0.0, degrees)
    if not share:
        return plain
    wandering = (
        1.0 if kind == "wander" else _onset(wander, correlated + white * (length > 1), _WANDER_ODDS)
    )
    among = np.where(found.wanders, wandering, (1 - wandering) * (~found.is_white | (length > 1)))
    within = np.mean(residuals**2) - np.mean(binned.residuals**2) / length
    draws = found.drawn(among).held_to(most_wander(stretch))
    noise = _representative(draws, degrees, max(within, 0), length, bursts)
    noise = _part_way(plain, noise, share, floor)
    slowest = noise.long_run + noise.slope + noise.wander[0]
    return noise if kind == "wander" or slowest > _NEGLIGIBLE * sigma**2 else plain


def _part_way(white: Noise, slow: Noise, share: float, floor: float) -> Noise:
    """Between the two, in the logarithm of each variance, as widths are compared."""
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


def estimate_on_first(
    whole: Stretch, gains: FloatArray, kind: str, floor: float, blank: Stretch | None
) -> Noise:
    """For many cycles, whose own gains absorb slow noise: from the rows that `gains` covers."""
    rows = slice(gains.shape[1])
    time, residuals = whole.time[rows], whole.residuals[rows]
    columns = np.vstack([whole.columns[:, rows], gains])
    switches = round(whole.switches * np.ptp(time) / np.ptp(whole.time))
    first = Stretch(
        time, whole.weight[rows], residuals, columns, whole.has_drift, switches, whole.quiet_until
    )
    noise = estimate_noise(first, max(len(time) - len(columns) + 1, 1), kind, floor, blank)
    growth = (np.mean(whole.residuals**2) + floor**2) / (np.mean(residuals**2) + floor**2)
    # A cosine of the whole record is a lower one of its first part, and none is lower than one.
    modes = np.log(MODES * np.ptp(time) / np.ptp(whole.time))
    wander = np.exp(np.interp(modes, np.log(MODES), np.log(noise.wander + 1e-300)))
    sigma = float(noise.sigma * growth**0.5)
    return replace(noise, sigma=sigma, wander=growth * wander, slope=float(growth * noise.slope))


def pooled(noises: list[Noise], counts: list[int]) -> list[Noise]:
    """One noise for all, with the means of their variances."""
    variances = [(n.sigma**2, n.long_run, n.slope, *n.wander) for n in noises]
    near, far, slope, *wander = np.average(variances, axis=0, weights=counts).tolist()
    rho = max((far - near) / (far + near), 0)
    return [
        Noise("wander", near**0.5, rho, n.degrees, True, np.array(wander), slope) for n in noises
    ]


def _onset(favoured: float, against: float, odds: tuple[float, float]) -> float:
    """From 0 to 1, as the ratio of two probabilities goes from the first `odds` to the second."""
    ratio = (favoured + 1e-300) / (against + 1e-300)
    return float(np.interp(np.log(ratio), np.log(odds), (0, 1)))


def _binned(stretch: Stretch) -> tuple[int, Stretch]:
    """How many rows go into a bin, and their sums, scaled so that white noise keeps its size."""
    if (length := len(stretch.time) // _MOST_BINS + 1) == 1:
        return 1, stretch
    time, weight, residuals, columns = (
        rows[..., : rows.shape[-1] // length * length].reshape(*rows.shape[:-1], -1, length).sum(-1)
        / length**0.5
        for rows in (stretch.time, stretch.weight, stretch.residuals, stretch.columns)
    )
    time /= length**0.5
    return length, replace(stretch, time=time, weight=weight, residuals=residuals, columns=columns)


def _representative(
    draws: Hypotheses, degrees: float, within: float, length: int, bursts: Bursts
) -> Noise:
    """The noise that has the 95 % reach of their mixture, at each mode.

    They are of bins of `length` rows, which leave out the variance `within` them.
    """
    logs = np.log(draws.long_run)
    long_run = float(np.exp(logs.mean())) + bursts.long_run
    marginal = np.exp(np.mean(logs + np.log((1 - draws.rho) / (1 + draws.rho)))) / length
    marginal += within + bursts.variance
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
    logs = np.log(variances)
    low, high = logs.min(axis=0), logs.max(axis=0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        covered = special.ndtr(special.ndtri(0.975) * np.exp((middle - logs) / 2)).mean(axis=0)
        low, high = np.where(covered < 0.975, (middle, high), (low, middle))
    return np.exp((low + high) / 2)
