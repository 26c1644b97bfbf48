"""A process that does one task at a time. If it dies or is stopped, another takes its place."""

import asyncio
import importlib
import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from contextlib import chdir, suppress
from dataclasses import astuple, dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from fitkit.errors import Cancelled, FitError, InputError
from fitkit.processes import follow_parent, quiet_resource_tracker
from fitkit.progress import Draft, reporting

T = TypeVar("T")
_GLANCE = 0.05  # s between looks at whether to stop, and between reports
_GRACE = 1.0  # s that a cancelled task has to stop by itself, which spares a new process
_DIED = (
    "The process that did this stopped, perhaps for lack of memory. Your files and options are "
    "kept: try again, or with a shorter window."
)


@dataclass
class Watch:
    """How far a task is. Set `cancelled` to stop it."""

    stage: str = "Starting"
    done: int = 0
    total: int = 0
    cancelled: bool = False
    draft: Draft | None = None


class Worker:
    """It imports the modules to `preload` while it waits for its first task."""

    def __init__(self, *preload: str) -> None:
        self._preload, self._turn, self._closed = preload, threading.Lock(), False
        self._process: Any = None

    def start(self) -> None:
        if self._closed or (self._process and self._process.is_alive()):
            return
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, os.getpid(), self._preload))
        self._process.start()
        theirs.close()

    def close(self) -> None:
        self._closed = True
        self._kill()

    async def run(self, watch: Watch, folder: Path, task: Callable[..., T], *arguments: Any) -> T:
        """`task` runs with `folder` as the working folder."""
        return await asyncio.to_thread(self._run, watch, (folder, task, arguments))

    def _run(self, watch: Watch, request: tuple[Any, ...]) -> Any:
        with self._turn:
            if self._closed or watch.cancelled:
                raise Cancelled
            self.start()
            try:
                self._pipe.send(request)
                failure, value = self._answer(watch)
            except (EOFError, OSError):
                self._kill()
                self.start()
                failure, value = FitError(_DIED), None
        if watch.cancelled:
            raise Cancelled
        if failure:
            raise failure
        return value

    def _answer(self, watch: Watch) -> tuple[Exception | None, Any]:
        deadline = None
        while True:
            if watch.cancelled and deadline is None:
                self._pipe.send(None)
                deadline = time.monotonic() + _GRACE
            if deadline and time.monotonic() > deadline:
                raise EOFError
            if self._pipe.poll(_GLANCE):
                message = self._pipe.recv()
                if isinstance(message, Draft):
                    watch.draft = message
                elif isinstance(message, Watch):
                    watch.stage, watch.done, watch.total = astuple(message)[:3]
                else:
                    return message
            elif not self._process.is_alive():  # Its own children may hold the pipe open.
                raise EOFError

    def _kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.join()


def _serve(pipe: Connection, parent: int, preload: tuple[str, ...]) -> None:
    follow_parent(parent)
    quiet_resource_tracker()
    for module in preload:
        importlib.import_module(module)
    with suppress(EOFError, OSError):
        while True:
            if request := pipe.recv():  # None is a wish to stop that came too late.
                pipe.send(_attempt(pipe, *request))


def _attempt(
    pipe: Connection, folder: Path, task: Callable[..., Any], arguments: tuple[Any, ...]
) -> tuple[Exception | None, Any]:
    told = 0.0

    def tell(stage: str, done: int, total: int) -> None:
        nonlocal told
        if time.monotonic() - told > _GLANCE:
            if pipe.poll():
                raise Cancelled
            pipe.send(Watch(stage, done, total))
            told = time.monotonic()

    try:
        with chdir(folder), reporting(tell, pipe.send):
            return None, task(*arguments)
    except (InputError, FitError, Cancelled) as error:
        return error, None
    except Exception as error:  # Whatever one task provokes must not cost the others.
        cause = f"{type(error).__name__}: {error}"
        return FitError(f"This stopped unexpectedly ({cause}). Please report it."), None
