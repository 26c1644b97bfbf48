"""The first thing that a worker process runs. It imports nothing slow, so it acts at once."""

import os
import signal
import threading
import time


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, which stops its workers, and end if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Windows keeps reporting a dead parent, and may put a launcher between the two.
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
