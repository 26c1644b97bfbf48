"""A first look at a record, by an exponential that assumes no mechanism.

It has a recovery of its own, part of which may stay. It shows what the baseline does, and how
closely a curve with no diffusion in it fits.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from fitkit.errors import FitError, InputError
from fitkit.inference.choice.ranking import Trial
from fitkit.inference.choice.stepwise import best_of
from fitkit.inference.optimise.solving import searched
from fitkit.models.registry import MODELS
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Settings


def scouted(records: Sequence[Measurement], asked: Settings) -> Trial | None:
    """Each record alone, all on flat, drifting or settling baselines; None if that fails."""
    recovers = any(each.off is not None for data in records for each in data.exposures)
    flat = Settings(
        recovery="separate" if recovers else "adsorbing",
        retained=recovers,
        step=asked.step,
        bounds={k: v for k, v in asked.bounds.items() if k.partition("[")[0] in ("on", "off")},
    )
    model, found = MODELS["exponential"].with_pieces(flat.pieces), list[Trial]()
    baselines = [{}, {"drift": True}, {"settling": True}]
    for added in baselines if any(map(Measurement.has_baseline, records)) else baselines[:2]:
        with suppress(InputError, FitError):
            settings = replace(flat, **added)  # type: ignore[arg-type]
            pairs = zip(records, found[0].optima if found else [None] * len(records), strict=True)
            trial = Trial([searched([data], model, settings, like) for data, like in pairs], added)
            found += [] if trial.cancels else [trial]
        if found and not found[-1].leaves_a_pattern:
            break
    return best_of(found) if found else None
