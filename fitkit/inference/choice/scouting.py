"""A first look at a record, by a curve that assumes no mechanism.

A model that does not fit moves the switches to wherever they hide its error. An exponential with a
recovery of its own, part of which may stay, has no need to.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from fitkit.errors import FitError, InputError
from fitkit.inference.choice.stepwise import Trial, best_of
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import starting_values
from fitkit.models.definition import Definition
from fitkit.models.registry import MODELS
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Settings

Planner = Callable[[Definition, Settings], list[Measurement]]


def scouted(plan: Planner, asked: Settings, guesses: list[Measurement]) -> Trial | None:
    """Its best fit, on a flat, a drifting or a settling baseline; None if it has none."""
    recovers = any(each.off is not None for data in guesses for each in data.exposures)
    flat = Settings(
        recovery="separate" if recovers else "adsorbing",
        retained=recovers,
        step=asked.step,
        bounds={k: v for k, v in asked.bounds.items() if k.partition("[")[0] in ("on", "off")},
    )
    model, found = MODELS["exponential"].with_pieces(flat.pieces), []
    for added in ({}, {"drift": True}, {"settling": True}):
        with suppress(InputError, FitError):
            # A baseline that moves misleads the first guess less if that allows for a drift.
            plans = plan(model, replace(asked, drift=True)) if added else guesses
            plans = [replace(data, excluded=guesses[0].excluded) for data in plans]
            minima = starting_values([plans], model, replace(flat, **added))  # type: ignore[arg-type]
            trial = Trial(Optimum(minima), added)
            found += [] if trial.cancels else [trial]
        if found and found[-1].optimum.noises[0].kind == "white":
            break
    return best_of(found) if found else None
