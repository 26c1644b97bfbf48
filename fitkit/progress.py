"""Progress reports to a callback. An exception from the callback stops the work."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

Callback = Callable[[str, int, int], object]  # the stage, how much is done, and how much there is
Progress = bool | Callback | None
T = TypeVar("T")

_PULSE = 0.1  # s after which a step that is still running calls back again
_PATIENCE = 0.5  # s of work before the default bar appears


@dataclass(frozen=True)
class Draft:
    """The best fit so far, with the curve of its first record."""

    label: str
    time: Any
    value: Any


@dataclass
class _Listener:
    callback: Callback
    on_draft: Callable[[Draft], object] | None = None
    last: tuple[str, int, int] = ("Starting", 0, 1)
    told_at: float = 0.0


_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(
    progress: Progress, on_draft: Callable[[Draft], object] | None = None
) -> Iterator[None]:
    """Report to a callback, or to a bar: with None, only in a terminal or a notebook."""
    watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    with ExitStack() as stack:
        listener = None
        if callable(progress):
            listener = _Listener(progress, on_draft)
        elif progress or (progress is None and watched):
            listener = _Listener(_bar(stack, delay=0 if progress else _PATIENCE))
        stack.callback(_listener.reset, _listener.set(listener))
        yield


def current_callback() -> Callback | None:
    """The callback that is being reported to, for a call that takes its own `progress`."""
    return current.callback if (current := _listener.get()) else None


def advance(stage: str, done: int, total: int) -> None:
    if listener := _listener.get():
        listener.last, listener.told_at = (stage, done, total), time.monotonic()
        listener.callback(stage, done, total)


def show_draft(make: Callable[[], Draft]) -> None:
    """`make` is called only if a listener shows drafts."""
    if (listener := _listener.get()) and listener.on_draft:
        listener.on_draft(make())


def pulse() -> None:
    """For inner loops: repeat the last report now and then, so that a long step can be stopped."""
    if (listener := _listener.get()) and time.monotonic() - listener.told_at >= _PULSE:
        advance(*listener.last)


def counted(stage: str, items: Sequence[T]) -> Iterator[T]:
    for done, item in enumerate(items):
        advance(stage, done, len(items))
        yield item
    advance(stage, len(items), len(items))


def _bar(stack: ExitStack, delay: float) -> Callback:
    due, bar = time.monotonic() + delay, None

    def show(stage: str, done: int, total: int) -> None:
        nonlocal bar
        if time.monotonic() >= due:
            bar = bar or stack.enter_context(_new_bar())
            bar.update(bar.task_ids[0], description=stage, completed=done, total=total)

    return show


def _new_bar() -> Any:
    from rich import console, progress

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    screen = console.Console(stderr=True)
    bar = progress.Progress("{task.description}", *columns, console=screen, redirect_stdout=False)
    bar.add_task("", total=None)
    return bar
