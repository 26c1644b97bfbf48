"""What fitkit tells the user when something is wrong."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class InputError(ValueError):
    """Bad input or options. The message names the place, the cause and the way out.

    `option` is the keyword to change, if there is one, and `choices` are values that it can take.
    """

    def __init__(
        self, *message: object, option: str | None = None, choices: Iterable[str] = ()
    ) -> None:
        super().__init__(*message)
        self.option, self.choices = option, tuple(choices)


class FitError(RuntimeError):
    """The input was sound, but the fit could not be carried out."""


class Cancelled(Exception):
    """Raise it in a `progress` callback to stop the work; it reaches whoever began that."""


@dataclass(frozen=True)
class Notice:
    """A warning that travels with the data or the result; `code` is stable, `message` is prose."""

    code: str
    message: str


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
