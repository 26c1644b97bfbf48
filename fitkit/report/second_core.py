"""A second process for the command line, which loads matplotlib while the fit runs, and then draws.

A library call starts no process, because that would import the user's script again.
"""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from fitkit.processes import follow_parent, quiet_resource_tracker

T = TypeVar("T")
_started: list[Executor] = []


def start() -> None:
    if (os.cpu_count() or 1) < 2:
        return
    quiet_resource_tracker()
    # The second process inherits this, so that only the first one answers Ctrl-C.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError, NotImplementedError):  # Some systems allow no processes.
        helper = ProcessPoolExecutor(
            1, multiprocessing.get_context("spawn"), follow_parent, (os.getpid(),)
        )
        helper.submit(_load)
        _started.append(helper)
    signal.signal(signal.SIGINT, handler)


def map_on_both(work: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> list[T]:
    """The results of the jobs, in order. If the second process fails, this one does its jobs."""
    waiting, done = deque(range(len(jobs))), dict[int, T]()

    def feed(helper: Executor) -> None:
        while True:  # It ends when none is left, or when the helper is lost.
            place = waiting.pop()
            done[place] = helper.submit(work, *jobs[place]).result()

    with ThreadPoolExecutor(1) as thread:
        for helper in _started:
            thread.submit(feed, helper)
        try:
            while waiting:
                try:
                    place = waiting.popleft()
                except IndexError:
                    break
                done[place] = work(*jobs[place])
        finally:
            waiting.clear()
    return [done[place] if place in done else work(*job) for place, job in enumerate(jobs)]


def _load() -> None:
    from fitkit.report.figures.output.export import warm_up

    warm_up()
