"""Running jobs on a Dask cluster, whose workers need not see this computer's files."""

import logging
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from fitkit.analyses.batches.outcomes import Failure
from fitkit.analyses.batches.workers.cores import CRASH, Jobs, Outcomes, Runner
from fitkit.analyses.batches.workers.parcel import pack, work_on_parcel
from fitkit.errors import FitError, InputError, concerning

PATIENCE = 10.0  # s for the scheduler to answer, and again for its first worker to join


@contextmanager
def cluster(address: str) -> Iterator[Runner]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. Install it with: pip install "dask[distributed]"',
            option="scheduler",
        ) from error
    with _without_dask_log():
        try:
            # A client that is given a malformed address hangs when it is deleted.
            get_address_host_port(address)
            client = Client(address, timeout=PATIENCE, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at '{address}'. Give the address that `dask scheduler` "
                "prints, such as tcp://127.0.0.1:8786, or leave out --scheduler to use this "
                "computer.",
                option="scheduler",
            ) from error
        with client:
            _check_workers(client, address)
            yield partial(_run, client, address)


@contextmanager
def _without_dask_log() -> Iterator[None]:
    """Dask logs pages of traceback for a lost connection, which fitkit explains in a sentence."""
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


@concerning("scheduler")
def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError as error:
        raise InputError(
            f"The scheduler at {address} has no workers. Start some with: dask worker {address} "
            "--nworkers auto --nthreads 1"
        ) from error

    # A local function is sent with its code, so it also runs where fitkit is missing.
    def installed() -> str:
        try:
            import fitkit
        except ImportError:
            return "no fitkit"
        return f"fitkit {fitkit.__version__}"

    for worker, theirs in client.run(installed).items():
        if theirs != installed():
            raise InputError(
                f"The worker {worker} has {theirs}, and this computer {installed()}. Install the "
                "same version on both."
            )


def _run(client: Any, address: str, jobs: Jobs) -> Outcomes:
    from distributed import KilledWorker, as_completed

    waiting = deque(jobs.items())
    keys: dict[Any, Any] = {}
    running = as_completed(loop=client.loop)
    try:
        while True:
            # Only a few files are in memory at once, and the cluster may grow meanwhile.
            room = 2 * max(sum(client.nthreads().values()), 1)
            while waiting and len(keys) < room:
                key, job = waiting.popleft()
                parcel = pack(job)
                if isinstance(parcel, Failure):
                    yield key, parcel
                    continue
                future = client.submit(work_on_parcel, parcel, pure=False)
                keys[future] = key
                running.add(future)
            if not keys:
                return
            future = next(running)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = CRASH
            yield keys.pop(future), outcome
    except (CancelledError, OSError) as error:
        raise FitError(
            f"The connection to the scheduler at {address} was lost. With --out, the finished fits "
            "are saved: run the same command again to resume."
        ) from error
