"""What holds in a process that works for another. It imports nothing slow, so it acts at once."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_has_one_core = ContextVar("has_one_core", default=False)


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, which stops its workers, and end if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    if sys.platform == "win32":
        # Windows keeps reporting a dead parent, and may put a launcher between the two.
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        except PermissionError:
            return
        except OSError:  # It has ended already.
            pass
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)


def quiet_resource_tracker() -> None:
    """It tidies up after a process that was stopped, and need not say so. Call this first."""
    quiet = [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"]
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, quiet))


@contextmanager
def on_one_core() -> Iterator[None]:
    """For a worker that shares its computer with others, and was started by someone else."""
    token = _has_one_core.set(True)
    try:
        yield
    finally:
        _has_one_core.reset(token)


def usable_cores(cores: int) -> int:
    return 1 if _has_one_core.get() else cores
