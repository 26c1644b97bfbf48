"""What fitkit tells the user when something is wrong."""

from dataclasses import dataclass


class InputError(ValueError):
    """Bad input or options. The message names the place, the cause and the way out."""


class FitError(RuntimeError):
    """The input was sound, but the fit could not be carried out."""


@dataclass(frozen=True)
class Notice:
    """A warning that travels with the data or the result; `code` is stable, `message` is prose."""

    code: str
    message: str
