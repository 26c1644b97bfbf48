"""Posterior summaries that say where the prior, and not the data, sets a bound."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.mcmc.density import Density
from fitkit.results.findings import Parameter, Profile, status_of

# Samples pile up at an end of the prior if this share of them lies in this part of their range.
_PILE_UP, _LAST_PART = 0.005, 0.05
_NEAR_PART = 0.25  # of their range, in which a trend is sought
_CORRELATED = 0.6  # rank correlation above which a quantity follows the one that piles up
_HARDLY_DISFAVOURED = 1.0  # a deviance; at an end that the data determine, it would be 3.84


def summarise(
    fitted: Mapping[str, Parameter],
    profiles: Mapping[str, Profile],
    draws: Mapping[str, FloatArray],
    density: Density,
    points: FloatArray,
) -> tuple[dict[str, Parameter], list[Notice]]:
    """Medians and central 95 % intervals. An end that only the prior sets is left open."""
    near_ends = _samples_near_prior_ends(density, points)
    parameters, prior_set = dict(fitted), []
    for key, values in draws.items():
        before = fitted[key]
        if before.status == "fixed":
            continue
        low, middle, high = np.quantile(values, [0.025, 0.5, 0.975])
        trends = [_rank_correlation(values[rows], -distance) for rows, distance in near_ends]
        has_low = before.low is not None and min(trends, default=0) > -_CORRELATED
        has_high = before.high is not None and max(trends, default=0) < _CORRELATED
        if density.priors and high > low:
            if has_low and _set_by_prior(low, before, profiles.get(key), below=True):
                has_low = False
            if has_high and _set_by_prior(high, before, profiles.get(key), below=False):
                has_high = False
        parameters[key] = replace(
            before,
            value=float(middle),
            stderr=float(np.std(values)) if has_low and has_high else None,
            low=float(low) if has_low else None,
            high=float(high) if has_high else None,
            status=status_of(has_low, has_high),
        )
        if not (has_low and has_high) and density.problem.model.term(key).rank != "restated":
            prior_set.append(f"{key} {low:.3g} to {high:.3g} {before.unit}".strip())
    if not prior_set:
        return parameters, []
    shown = (
        f" With your priors the 95 % ranges are: {'; '.join(prior_set)}." if density.priors else ""
    )
    names = ", ".join(dict.fromkeys(entry.split()[0].partition("[")[0] for entry in prior_set))
    message = (
        f"For {names}, at least one end of the interval comes from the prior and not from the "
        f"data. That end is shown as open. The other end also depends a little on the prior.{shown}"
    )
    return parameters, [Notice("prior_limited", message)]


def _samples_near_prior_ends(
    density: Density, points: FloatArray
) -> list[tuple[np.ndarray, FloatArray]]:
    """For each end of a prior's range where samples pile up: the nearest, and their distances."""
    x = points[:, : density.problem.size]
    distances = np.hstack([x - density.low[: x.shape[1]], density.high[: x.shape[1]] - x])
    distances = np.hstack([distances[:, np.isfinite(distances[0])], density.implied_room(points)])
    near_ends = []
    for distance in distances.T:
        if np.mean(distance < _LAST_PART * np.ptp(distance)) > _PILE_UP:
            rows = np.flatnonzero(distance < _NEAR_PART * np.ptp(distance))
            near_ends.append((rows, distance[rows]))
    return near_ends


def _rank_correlation(first: FloatArray, second: FloatArray) -> float:
    ranks = np.argsort(np.argsort([first, second], axis=1, kind="stable"), axis=1)
    return float(np.min(np.corrcoef(ranks))) if min(np.ptp(first), np.ptp(second)) > 0 else 0.0


def disagreement(fitted: Mapping[str, Parameter], sampled: Mapping[str, Parameter]) -> list[Notice]:
    """Warn where a posterior median lies outside the interval of the least-squares fit."""
    apart = [
        f"{key} ({before.value:.3g} by least squares)"
        for key, before in fitted.items()
        if before.status == "determined" and not before.low <= sampled[key].value <= before.high  # type: ignore[operator]
    ]
    message = (
        f"The posterior lies outside the least-squares interval of {', '.join(apart)}. The result "
        "depends on the prior or on the noise model, as it does when a model does not fit."
    )
    return [Notice("posterior_differs", message)] if apart else []


def _set_by_prior(end: float, fitted: Parameter, profile: Profile | None, below: bool) -> bool:
    """Whether the data would allow values well beyond this end of the posterior."""
    own = fitted.low if below else fitted.high
    assert own is not None
    if (end <= own) if below else (end >= own):
        return False
    if (end > fitted.value) == below:
        return True
    if profile is None:
        return abs(end - fitted.value) < 0.5 * abs(own - fitted.value)
    return bool(
        np.interp(end, profile.values, np.sqrt(profile.deviance)) ** 2 < _HARDLY_DISFAVOURED
    )
