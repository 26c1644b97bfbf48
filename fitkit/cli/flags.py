"""The declared options as flags, and what was typed as their values."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from fitkit.errors import InputError
from fitkit.spec.options import Option, with_input_column
from fitkit.units import split_list

Command = Callable[..., None]
_TYPES = {"flag": bool, "count": int, "list": list[str], "repeated": list[str], "table": list[str]}


def option(name: str, metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar or None, help=help, show_default=False, **more)


def with_flags(declared: Mapping[str, Option]) -> Callable[[Command], Command]:
    """Give a command a flag for each of `declared`. Its `**options` are those that were typed."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            typed = {name: v for name in declared if (v := arguments.pop(name)) not in (None, [])}
            command(**arguments, **_values(typed, declared))

        parameters = list(inspect.signature(command).parameters.values())[:-1]
        for name, each in declared.items():
            kind: Any = _TYPES.get(each.syntax, str)
            shown = Annotated[kind | None, option(_flag(name, each), each.metavar, each.help)]
            parameters.append(
                inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=shown
                )
            )
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def _flag(name: str, declared: Option) -> str:
    return declared.flags or "--" + name.replace("_", "-")


def _values(typed: dict[str, Any], declared: Mapping[str, Option]) -> dict[str, Any]:
    tables = {
        n: _table(v, n, _flag(n, declared[n]))
        for n, v in typed.items()
        if declared[n].syntax == "table"
    }
    lists = _lists({n: v for n, v in typed.items() if declared[n].syntax == "list"})
    return with_input_column(typed | tables | lists)


def _table(typed: list[str], name: str, flag: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in typed]
    for text, (key, _, value) in zip(typed, pairs, strict=True):
        if not key.strip() or not value.strip():
            raise InputError(f"Cannot read {flag} '{text}'. Write NAME=VALUE.", option=name)
    return {key.strip(): value.strip() for key, _, value in pairs}


def _lists(options: dict[str, list[str]]) -> dict[str, list[str]]:
    """Repeated options and comma lists as one list each; a list's last unit holds for all of it."""
    lists = {
        name: [item for text in texts for item in split_list(text)]
        for name, texts in options.items()
    }
    for name in {"on", "off"} & options.keys():
        alone = all(len(items) < 2 for other, items in lists.items() if other != name)
        text, *more = options[name]
        if alone and not more and re.fullmatch(r"-?\d+,\d+[^\d,.]*", text):
            first, second = lists[name]
            raise InputError(
                f"--{name} {text} could be one time or two. Write {text.replace(',', '.')}, or "
                f"--{name} {first} --{name} {second}.",
                option=name,
            )
    return lists
