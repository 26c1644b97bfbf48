"""A first look at a record, by an exponential that assumes no mechanism.

It has a recovery of its own, part of which may stay. It shows what the baseline does, and how
closely a curve with no diffusion in it fits.
"""

from contextlib import suppress
from dataclasses import replace

from fitkit.errors import FitError, InputError
from fitkit.inference.choice.stepwise import Trial, best_of
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import starting_values
from fitkit.models.registry import MODELS
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Settings


def scouted(data: Measurement, asked: Settings) -> Trial | None:
    """Its best fit, on a flat, a drifting or a settling baseline; None if it has none."""
    recovers = any(each.off is not None for each in data.exposures)
    flat = Settings(
        recovery="separate" if recovers else "adsorbing",
        retained=recovers,
        step=asked.step,
        bounds={k: v for k, v in asked.bounds.items() if k.partition("[")[0] in ("on", "off")},
    )
    model, found = MODELS["exponential"].with_pieces(flat.pieces), []
    for added in ({}, {"drift": True}, {"settling": True}):
        with suppress(InputError, FitError):
            minima = starting_values([data], model, replace(flat, **added))  # type: ignore[arg-type]
            trial = Trial(Optimum(minima, trial=True), added)
            found += [] if trial.cancels else [trial]
        if found and found[-1].optimum.noises[0].kind == "white":
            break
    return best_of(found) if found else None
