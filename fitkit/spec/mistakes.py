"""Mistakes in options. They are raised at once, or collected to be reported together."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from fitkit.errors import InputError, concerning


class Mistakes(list[tuple[str, InputError]]):
    def __init__(self, collect: bool = False) -> None:
        self._collect = collect

    @contextmanager
    def at(self, place: str, option: str | None, skip: bool = False) -> Iterator[None]:
        """Catch a mistake at `place`.

        With `skip` it follows from an earlier one, and is dropped.
        """
        try:
            with concerning(option):
                yield
        except InputError as error:
            if not self._collect:
                raise
            if not skip:
                self.append((place, error))

    def raise_all(self, owner: str) -> None:
        """Raise one error that lists all mistakes. It has the option and choices of the first."""
        if self:
            count, first = "1 mistake" if len(self) == 1 else f"{len(self)} mistakes", self[0][1]
            listed = "".join(f"\n  {place}: {error}" for place, error in self)
            raise InputError(
                f"{owner} has {count}:{listed}", option=first.option, choices=first.choices
            )


def check_known(name: str, known: Collection[str]) -> None:
    if name not in known:
        close = get_close_matches(name, known, 1)
        hint = f"Did you mean '{close[0]}'?" if close else "Remove it."
        raise InputError(f"There is no option '{name}'. {hint}", choices=sorted(known))
