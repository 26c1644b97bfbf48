"""The work on one curve. It writes no file, so a worker left from a killed batch is harmless."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from fitkit.analyses.batches.outcomes import BlankRun, Channels, Failure, Fitted, Outcome, condense
from fitkit.analyses.batches.recipe import Recipe
from fitkit.analyses.pipeline import analyse
from fitkit.analyses.result import Result
from fitkit.data.channels import channels
from fitkit.data.choices import Selector
from fitkit.data.reader import read
from fitkit.data.transient import Transient
from fitkit.errors import FitError, InputError
from fitkit.progress import reporting
from fitkit.results.findings import with_repeat
from fitkit.spec.checking import only
from fitkit.spec.forms.calls import python_call
from fitkit.spec.options import FITTING, READING
from fitkit.spec.preparation.timing import blank_readings
from fitkit.spec.spec import Spec


@dataclass(frozen=True)
class Job:
    """With no `channel`, a file that has several is not fitted: they are listed instead."""

    path: Path
    channel: Selector | None
    recipe: Recipe
    own: dict[str, Any] = field(default_factory=dict)  # options of this curve alone


def work(job: Job) -> Outcome:
    try:
        with reporting(False):
            job = replace(job, recipe=job.recipe.for_curve(job.own))
            transient = read_curve(job)
            if isinstance(transient, Channels):
                return transient
            if (record := job.recipe.spec.records[0]).is_blank:
                return BlankRun(blank_readings(transient, record), transient.unit)
            result = _analyse(transient, job)
        return Fitted(condense(result), result.to_json())
    except InputError as error:
        return Failure(str(error), True, error.option, error.choices)
    except FitError as error:
        return Failure(str(error))
    except Exception as error:  # An error in one curve must not stop the others.
        return Failure(
            f"The fit stopped unexpectedly ({type(error).__name__}: {error}). Check the file and "
            "any model of your own. If they are correct, please report this."
        )


def read_curve(job: Job) -> Transient | Channels:
    options = job.recipe.reading
    try:
        return read(job.path, signal=job.channel, **options)
    except InputError:
        # Most files have one signal, and trying that first saves a second reading.
        if job.channel is None and len(found := channels(job.path, **options)) > 1:
            return Channels(found)
        raise


def spec_of(job: Job) -> Spec:
    spec = job.recipe.spec
    if blank := job.recipe.files.get("blank"):  # Each curve has that channel of it.
        reading = job.recipe.reading | {"signal": job.channel}
        spec = replace(spec, records=[replace(spec.records[0], blank=blank, reading=reading)])
    if chamber := job.recipe.files.get("chamber"):
        record = replace(spec.records[0], chamber=chamber)
        spec = replace(spec, records=[replace(record, reading=record.reading | job.recipe.reading)])
    return spec


def _analyse(transient: Transient, job: Job) -> Result:
    spec = spec_of(job)
    if sampling := spec.sampling:
        spec = replace(spec, sampling=replace(sampling, seed=_seed(sampling.seed or 0, transient)))
    result = analyse(spec, [transient])
    posteriors = [result.posterior, *(part.result.posterior for part in result.parts)]
    if any(posterior and posterior.interrupted for posterior in posteriors):
        raise KeyboardInterrupt  # The sampler caught it, but half a chain must not be saved.
    own = partial(_command, job, result)
    return with_repeat(replace(result, command=own({"model": job.recipe.model_name})), own)


def _seed(batch_seed: int, transient: Transient) -> int:
    """It depends only on the data, and not on the worker or on the other curves."""
    content = b"%d " % batch_seed + transient.time.tobytes() + transient.signal.tobytes()
    return int.from_bytes(hashlib.sha256(content).digest()[:4]) // 2


def _command(job: Job, result: Result, model: dict[str, Any]) -> str:
    """The call that repeats this fit alone."""
    asked = job.recipe.spec.asked
    call = python_call("read", repr(job.path.name), only(asked, READING) | {"signal": job.channel})
    call = python_call("fit", call, {**model, **only(asked, FITTING), **model})
    if result.posterior:
        return python_call(
            "sample", call, {"seed": result.posterior.seed, "priors": asked.get("priors")}
        )
    return call
