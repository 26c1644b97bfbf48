"""A job together with the files that it reads, for a worker on another computer."""

import os
import tempfile
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fitkit.analyses.batches.outcomes import Failure, Outcome
from fitkit.analyses.batches.recipe import Recipe
from fitkit.analyses.batches.workers.worker import Job, work
from fitkit.data.choices import Selector
from fitkit.data.spectra.folder import list_files
from fitkit.data.tables.source import load
from fitkit.errors import InputError
from fitkit.processes import on_one_core
from fitkit.spec.checking import only

_OTHER_RUNS = ("blank", "chamber")
# The limit on BLAS threads holds for a whole process: two threads would undo each other's limit.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Parcel:
    """`files` has the content and the date of each file, by a relative path that suits any system.

    `places` says which of these paths stands for the source and for each option's file.
    """

    channel: Selector | None
    recipe: Recipe
    places: dict[str, str]
    files: dict[str, tuple[bytes, int]]


def pack(job: Job) -> Parcel | Failure:
    # The model and the schedule are already in the spec.
    named = only(job.recipe.files, [*job.recipe.reading, *_OTHER_RUNS])
    places, files = {}, {}
    try:
        job = replace(job, recipe=job.recipe.for_curve(job.own))
        for role, path in {"source": job.path, **named}.items():
            places[role] = f"{role}/{path.name}"
            if path.is_dir():
                for file in list_files(path, list(named.values())):
                    files[f"{places[role]}/{file.name}"] = (
                        file.read_bytes(),
                        file.stat().st_mtime_ns,
                    )
            else:
                files[places[role]] = load(path).content, path.stat().st_mtime_ns
    except InputError as error:
        return Failure(str(error), bad_input=True)
    except OSError as error:
        return Failure(
            f"Cannot read {error.filename}: {error.strerror}. Check its permissions.", True
        )
    # A Windows path cannot even be unpickled on Linux.
    record = job.recipe.spec.records[0]
    runs: dict[str, Any] = dict.fromkeys(only(named, _OTHER_RUNS))
    record = replace(record, reading=record.reading | dict.fromkeys(named.keys() - runs), **runs)
    recipe = Recipe(replace(job.recipe.spec, records=[record]), {}, job.recipe.signals)
    return Parcel(job.channel, recipe, places, files)


def work_on_parcel(parcel: Parcel) -> Outcome:
    with _ONE_AT_A_TIME, on_one_core(), tempfile.TemporaryDirectory(prefix="fitkit-") as scratch:
        try:
            for name, (content, date) in parcel.files.items():
                path = Path(scratch, name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                os.utime(path, ns=(date, date))
        except OSError as error:
            return Failure(
                f"The worker cannot store this file: {error.strerror}. Check the worker's disk."
            )
        paths = {role: Path(scratch, name) for role, name in parcel.places.items()}
        source = paths.pop("source")
        return work(Job(source, parcel.channel, replace(parcel.recipe, files=paths)))
