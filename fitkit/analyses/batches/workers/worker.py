"""The work on one curve. It writes nothing, so a worker that outlives its batch does no harm."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fitkit.analyses.batches.outcomes import Channels, Failure, Fitted, Outcome, condense
from fitkit.analyses.batches.recipe import Recipe
from fitkit.analyses.fitting import fit, python_call
from fitkit.data.reader import channels, read
from fitkit.data.tables.selection import Selector
from fitkit.data.transient import Transient
from fitkit.errors import FitError, InputError
from fitkit.inference.numerics import numerics
from fitkit.results.findings import Result


@dataclass(frozen=True)
class Job:
    """With no `channel`, a file that has several is not fitted: they are listed instead."""

    path: Path
    channel: Selector | None
    recipe: Recipe


def work(job: Job) -> Outcome:
    try:
        with numerics():
            transient = _read(job)
            if isinstance(transient, Channels):
                return transient
            result = _analyse(transient, job)
        return Fitted(condense(result), result.to_json())
    except (InputError, FitError) as error:
        return Failure(str(error), bad_input=isinstance(error, InputError))
    except Exception as error:  # Whatever one curve provokes must not stop the others.
        return Failure(
            f"The fit stopped unexpectedly ({type(error).__name__}: {error}). Check the file and "
            "any model of your own; if they are sound, please report this."
        )


def _read(job: Job) -> Transient | Channels:
    options = job.recipe.located(job.recipe.reading)
    try:
        return read(job.path, signal=job.channel, **options)
    except InputError:
        # Trying first spares the usual file, which has one signal, a second reading.
        if job.channel is None and len(found := channels(job.path, **options)) > 1:
            return Channels(found)
        raise


def _analyse(transient: Transient, job: Job) -> Result:
    recipe = job.recipe
    result = fit(transient, recipe.model, **recipe.located(recipe.fitting))
    result = replace(result, command=_command(job, result.model))
    if recipe.sampling is None:
        return result
    from fitkit.analyses.sampling import sample

    options: dict[str, Any] = recipe.sampling | {"seed": _seed(recipe.sampling["seed"], transient)}
    result = sample(result, progress=False, **options)
    posteriors = [result.posterior, *(part.result.posterior for part in result.parts)]
    if any(posterior and posterior.interrupted for posterior in posteriors):
        raise KeyboardInterrupt  # `sample` swallowed it, and half a chain is no finished fit.
    return result


def _seed(batch_seed: int, transient: Transient) -> int:
    """From the data alone, so that neither the worker nor the rest of the batch has any say."""
    content = b"%d " % batch_seed + transient.time.tobytes() + transient.signal.tobytes()
    return int.from_bytes(hashlib.sha256(content).digest()[:4]) // 2


def _command(job: Job, model: str) -> str:
    """The call that repeats this fit alone."""
    reading = job.recipe.reading | ({} if job.channel is None else {"signal": job.channel})
    data = python_call("read", reading, repr(job.path.name))
    return python_call("fit", {"model": model, **job.recipe.fitting}, data)
