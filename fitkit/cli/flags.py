"""Turns declared options into flags, and typed text into option values."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from fitkit.spec.forms.command_line import REPEATABLE, flag_of, from_typed
from fitkit.spec.options import Option, with_input_column

Command = Callable[..., None]
_TYPES = {"flag": bool, "count": int, **dict.fromkeys(REPEATABLE, list[str])}


def option(name: str, metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar or None, help=help, show_default=False, **more)


def with_flags(declared: Mapping[str, Option]) -> Callable[[Command], Command]:
    """Give a command a flag for each of `declared`. Its `**options` are those that were typed."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            typed = {name: v for name in declared if (v := arguments.pop(name)) not in (None, [])}
            command(**arguments, **with_input_column(from_typed(typed, declared)))

        parameters = list(inspect.signature(command).parameters.values())[:-1]
        for name, each in declared.items():
            kind: Any = _TYPES.get(each.syntax, str)
            shown = Annotated[kind | None, option(flag_of(name, each), each.metavar, each.help)]
            parameters.append(
                inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=shown
                )
            )
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate
