"""Options as plain data, as the text of a Python call, and as a function's signature."""

import dataclasses
import hashlib
import inspect
import os
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_args, get_type_hints

from fitkit.mentions import as_keywords
from fitkit.models.definition import Definition
from fitkit.spec.options import OPTIONS

F = TypeVar("F", bound=Callable[..., Any])


def plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that differ from their defaults, as JSON types."""
    defaults = {name: repr(option.default) for name, option in OPTIONS.items()}
    return {name: plain(v) for name, v in options.items() if repr(v) != defaults.get(name)}


def plain(item: Any) -> Any:
    if isinstance(item, Definition):
        return item.name
    if dataclasses.is_dataclass(item):
        return plain(list(vars(item).values()))
    if isinstance(item, Mapping):
        return {key: plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple | range):
        return [plain(value) for value in item]
    if hasattr(item, "signal") and hasattr(item, "sha256"):  # A transient's text omits its data.
        return f"{item!r} {hashlib.sha256(item.signal.tobytes()).hexdigest()[:12]}"
    if hasattr(item, "magnitude"):  # a Pint quantity
        return plain(list(item)) if getattr(item, "ndim", 0) else str(item)
    if hasattr(item, "columns"):  # A table's printed form leaves out rows and digits.
        return item.to_csv()
    if hasattr(item, "tolist"):
        return plain(item.tolist())
    if isinstance(item, os.PathLike):
        return os.fspath(item)
    return item if item is None or isinstance(item, str | int | float) else str(item)


def python_call(function: str, data: str, options: Mapping[str, Any]) -> str:
    given = [f"{name}={value!r}" for name, value in plain_options(options).items()]
    return f"fitkit.{function}({', '.join([data, *given])})"


def spelled_out(function: F) -> F:
    """List the keywords of `**options: Unpack[...]` in the function's signature and docstring."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    types = get_type_hints(get_args(rest.annotation)[0])
    named += [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=OPTIONS[name].default, annotation=kind)
        for name, kind in types.items()
    ]
    function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
    lines = [
        textwrap.fill(
            f"{each.name}: {as_keywords(OPTIONS[each.name].help)}", 96, subsequent_indent="    "
        )
        for each in named[1:]
        if each.name in OPTIONS and each.name != "model"
    ]
    function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", *lines])
    return function
