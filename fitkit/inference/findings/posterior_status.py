"""Posterior summaries that say where the prior, and not the data, sets a bound."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.mcmc.density import Density
from fitkit.results.findings import Parameter, Profile, status_of

_PRESSING, _LAST_PART = 0.005, 0.05  # so many of the samples in so much of their range
_NEAR_PART = 0.25  # of their range, in which a trend is sought
_CARRIED = 0.6  # rank correlation at which a quantity runs on with the one that is pressing
_HARDLY_DISFAVOURED = 1.0  # a deviance; an end that the data set would have 3.84


def summarise(
    fitted: Mapping[str, Parameter],
    profiles: Mapping[str, Profile],
    draws: Mapping[str, FloatArray],
    density: Density,
    points: FloatArray,
) -> tuple[dict[str, Parameter], list[Notice]]:
    """Medians and central 95 % intervals, open on each side that only the prior closes."""
    crowds = _crowds_at_range_ends(density, points)
    parameters, prior_set = dict(fitted), []
    for key, values in draws.items():
        before = fitted[key]
        if before.status == "fixed":
            continue
        low, middle, high = np.quantile(values, [0.025, 0.5, 0.975])
        trends = [_rank_correlation(values[rows], -room) for rows, room in crowds]
        has_low = before.low is not None and min(trends, default=0) > -_CARRIED
        has_high = before.high is not None and max(trends, default=0) < _CARRIED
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
        f"The prior, not the data, closes the posterior of {names} on at least one side, which is "
        f"therefore shown as open. The other end depends a little on the prior too.{shown}"
    )
    return parameters, [Notice("prior_limited", message)]


def _crowds_at_range_ends(
    density: Density, points: FloatArray
) -> list[tuple[np.ndarray, FloatArray]]:
    """For each end of a prior's range that the posterior presses on, the samples nearest to it."""
    x = points[:, : density.problem.size]
    rooms = np.hstack([x - density.low[: x.shape[1]], density.high[: x.shape[1]] - x])
    rooms = np.hstack([rooms[:, np.isfinite(rooms[0])], density.implied_room(points)])
    crowds = []
    for room in rooms.T:
        if np.mean(room < _LAST_PART * np.ptp(room)) > _PRESSING:
            rows = np.flatnonzero(room < _NEAR_PART * np.ptp(room))
            crowds.append((rows, room[rows]))
    return crowds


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
