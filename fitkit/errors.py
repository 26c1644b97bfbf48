"""Errors and warnings. Write their messages with flags; `mentions` spells them for each reader."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fitkit.mentions import as_keywords


class InputError(ValueError):
    """Bad input or options. The message names the place, the cause and the way out.

    `option` is the keyword to change, if there is one, and `choices` are values that it can take.
    """

    def __init__(
        self, *message: object, option: str | None = None, choices: Iterable[str] = ()
    ) -> None:
        super().__init__(*_with_keywords(message))
        self.option, self.choices = option, tuple(choices)


class FitError(RuntimeError):
    """The input was sound, but the fit could not be carried out."""

    def __init__(self, *message: object) -> None:
        super().__init__(*_with_keywords(message))


class Cancelled(Exception):
    """Raise it in a `progress` callback to stop the work; the caller then gets it."""


@dataclass(frozen=True)
class Notice:
    """A warning of a transient or a result. Its `code` is stable; its `message` may change."""

    code: str
    message: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", as_keywords(self.message))

    @classmethod
    def as_stored(cls, code: str, message: str) -> "Notice":
        """With the message of a result file unchanged. An older file has flags in it."""
        notice = cls(code, "")
        object.__setattr__(notice, "message", message)
        return notice


def _with_keywords(parts: Iterable[object]) -> list[object]:
    return [as_keywords(part) if isinstance(part, str) else part for part in parts]


@contextmanager
def concerning(option: str | None) -> Iterator[None]:
    """Name `option` in any InputError that names none of its own. It decorates functions too."""
    try:
        yield
    except InputError as error:
        error.option = error.option or option
        raise


def as_flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    if value not in list(choices):
        message = f"There is no {option} '{value}'. Choose from: {', '.join(choices)}."
        raise InputError(message, option=option, choices=choices)
