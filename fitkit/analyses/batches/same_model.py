"""`--same-model`: `auto` chooses one model for the batch, from some of its curves."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from fitkit.analyses.batches.outcomes import Channels
from fitkit.analyses.batches.workers.worker import Job, read_curve, spec_of
from fitkit.analyses.pipeline import curves_to_choose_by
from fitkit.errors import FitError, InputError
from fitkit.inference.choice.for_all import one_for_all, some_of
from fitkit.inference.numerics import numerics
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Family


@numerics()
def chosen_for(jobs: Sequence[Job]) -> tuple[Family, int] | None:
    """The model, and the number of curves that were used. None if no curve shows an exposure."""
    fitted = [job for job in jobs if not _is_blank(job)]
    curves = some_of([data for job in some_of(fitted) for data in _curves(job)])
    return (one_for_all(curves, jobs[0].recipe.spec.families), len(curves)) if curves else None


def _is_blank(job: Job) -> bool:
    with suppress(InputError):
        return job.recipe.for_curve(job.own).spec.records[0].is_blank
    return False


def _curves(job: Job) -> Iterator[Measurement]:
    """A curve that cannot be read is skipped. Its row will give the reason."""
    with suppress(InputError, FitError):
        own = replace(job, recipe=job.recipe.for_curve(job.own))
        if isinstance(transient := read_curve(own), Channels):
            for channel in some_of(transient.selectors):
                yield from _curves(replace(job, channel=channel))
        else:
            yield from (d for d in curves_to_choose_by(transient, spec_of(own)) if not d.guessed)
