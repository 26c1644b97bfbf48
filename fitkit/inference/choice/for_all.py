"""One model for curves that are each fitted alone: the steps of a staircase, or a batch."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from fitkit.errors import InputError
from fitkit.inference.choice.ranking import simplest_tied
from fitkit.inference.choice.scouting import scouted
from fitkit.inference.choice.stepwise import Search, Trial
from fitkit.inference.noise.of_record import MISFIT_DEGREES
from fitkit.inference.optimise.solving import polished
from fitkit.inference.profile.intervals import profile_intervals
from fitkit.progress import counted
from fitkit.results.findings import model_label
from fitkit.results.headline import is_narrow
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Family

T = TypeVar("T")
_MOST_CURVES = 10
_SLIGHTLY = 2 * MISFIT_DEGREES * np.log(1.5)  # for each curve: a misfit of 1.5 times the rms
_AS_OFTEN = 0.8  # of the most curves in which any model determines the pace


def some_of(curves: Sequence[T]) -> list[T]:
    """Enough to choose by, spread evenly over all."""
    places = np.linspace(0, len(curves) - 1, min(len(curves), _MOST_CURVES))
    return [curves[round(place)] for place in places]


def one_for_all(curves: Sequence[Measurement], families: Sequence[Family]) -> Family:
    """By the summed criterion, among the models that determine `tau_eff` most often and fit at
    most slightly worse than the best."""
    search = Search([[data] for data in curves], scouted(curves, families[0].settings))
    search.run(families)
    if not search.trials:
        raise InputError(
            "auto found no model that can be fitted to all the curves with these options. Name "
            "a model, or leave out --fix, --bounds, --drift and --step.",
            option="model",
        )
    least = min(trial.criterion for trial in search.trials)
    close = [t for t in search.contenders() if t.criterion - least <= _SLIGHTLY * len(curves)]
    if len(close) > 1 and all(trial.model.diffusive for trial in close):
        counts = [_determined(trial) for trial in counted("Profiling", close)]
        close = [t for t, n in zip(close, counts, strict=True) if n >= _AS_OFTEN * max(counts)]
    return simplest_tied(close).family


def choice_note(chosen: Family, judges: str) -> str:
    label = model_label(chosen.model.name, chosen.added)
    return f"auto chose ‘{label}’ for all, from {judges}. The intervals hold for that model alone."


def _determined(trial: Trial) -> int:
    fits = (profile_intervals(polished(optimum, False), ["tau_eff"]) for optimum in trial.optima)
    return sum(is_narrow("tau_eff", [fit.parameters]) for fit in fits)
