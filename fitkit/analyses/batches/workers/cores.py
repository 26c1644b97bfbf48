"""Running jobs on this computer's cores."""

import os
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import LokyBackend

from fitkit.analyses.batches.outcomes import Failure, Outcome
from fitkit.analyses.batches.workers.worker import Job, work
from fitkit.processes import follow_parent

Jobs = Mapping[Any, Job]
Outcomes = Generator[tuple[Any, Outcome], None, None]
Runner = Callable[[Jobs], Outcomes]
CRASH = Failure(
    "The process that fitted it died, perhaps for lack of memory. Try fewer workers, or a shorter "
    "--window."
)


def run_on_cores(jobs: Jobs, workers: int) -> Outcomes:
    """Each job's key and outcome, as soon as it is ready."""
    if min(workers, len(jobs)) < 2:
        yield from ((key, work(job)) for key, job in jobs.items())
        return
    waiting, workers = dict(jobs), min(workers, len(jobs))
    while waiting:
        started: dict[Any, Job] = {}
        try:
            yield from _in_processes(waiting, started, workers)
        except BrokenExecutor:
            # One dead process breaks the pool. Run each job alone to find which one died.
            for key, job in started.items():
                try:
                    yield from _in_processes({key: job}, {}, workers)
                except BrokenExecutor:
                    yield key, CRASH


def _in_processes(waiting: dict[Any, Job], started: dict[Any, Job], workers: int) -> Outcomes:
    """Moves jobs from `waiting` to `started`, and out of that when they are done."""

    def calls() -> Iterator[Any]:
        for key in list(waiting):
            started[key] = job = waiting.pop(key)
            yield delayed(_keyed)(key, job)

    pool = Parallel(
        workers,
        backend=LokyBackend(inner_max_num_threads=1),
        return_as="generator_unordered",
        # In larger batches, finished fits would wait unsaved for the rest of theirs.
        batch_size=1,
        initializer=follow_parent,
        initargs=(os.getpid(),),
    )
    outcomes = pool(calls())
    try:
        for key, outcome in outcomes:
            del started[key]
            yield key, outcome
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the cancelled jobs
            outcomes.close()


def _keyed(key: Any, job: Job) -> tuple[Any, Outcome]:
    return key, work(job)
