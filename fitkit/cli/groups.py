"""Options that several commands share, declared once as the fields of a dataclass."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass argument of `command` as that class's fields."""
    arguments = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: argument.annotation
        for name, argument in arguments.items()
        if dataclasses.is_dataclass(argument.annotation)
    }

    @functools.wraps(command)
    def run(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(
                **{f.name: options.pop(f.name) for f in dataclasses.fields(group)}
            )
        command(**options)

    flat = [
        option.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, argument in arguments.items()
        for option in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [argument]
        )
    ]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in flat}
    return run
