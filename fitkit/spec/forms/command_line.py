"""Conversion between option values and the text that follows their flags."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from typing import Any

from fitkit.errors import InputError, as_flag
from fitkit.spec.options import OPTIONS, Option
from fitkit.units import is_list, may_be_two, split_list

REPEATABLE = ("list", "repeated", "table")


def flag_of(name: str, declared: Option) -> str:
    return declared.flags or as_flag(name)


def from_typed(typed: Mapping[str, Any], declared: Mapping[str, Option]) -> dict[str, Any]:
    """The options' values. A flag whose syntax is `REPEATABLE` comes with a list of texts."""
    tables = {
        n: _table(v, n, flag_of(n, declared[n]))
        for n, v in typed.items()
        if declared[n].syntax == "table"
    }
    lists = _lists({n: v for n, v in typed.items() if declared[n].syntax == "list"})
    if _is_one_concentration(typed, lists):
        lists["concentration"] = typed["concentration"]
    return {**typed, **tables, **lists}


def _is_one_concentration(typed: Mapping[str, Any], lists: Mapping[str, list[str]]) -> bool:
    """Whether the comma in `2,5ppm` is a decimal mark. The number of exposures decides."""
    text, *more = typed.get("concentration") or [""]
    if more or "," not in text or is_list(text) or typed.keys() & {"schedule", "valve"}:
        return False
    counts = {len(lists.get(name, ())) for name in ("on", "off")}
    return (counts == {1} and "period" not in typed) if may_be_two(text) else 2 not in counts


def as_typed(name: str, value: Any, comma: str = ",") -> list[str]:
    """The text after the option's flag, once for each time that the flag is given."""
    syntax = OPTIONS[name].syntax
    if isinstance(value, Mapping):
        return [f"{key}={_joined(name, item, ':')}" for key, item in value.items()]
    if syntax == "repeated" and isinstance(value, list):
        is_pair = name == "exclude" and not any(isinstance(v, list) or ":" in str(v) for v in value)
        return [_joined(name, item, ":") for item in ([value] if is_pair else value)]
    return [_joined(name, value, ":" if syntax == "range" else comma)]


def flags(options: Mapping[str, Any]) -> list[str]:
    """The options as the words of a command."""
    words: list[str] = []
    for name, value in options.items():
        flag, _, opposite = flag_of(name, OPTIONS[name]).partition("/")
        if isinstance(value, bool):
            words += filter(None, [flag if value else opposite])
        else:
            words += [word for text in as_typed(name, value) for word in (flag, text)]
    return words


def command_text(arguments: list[str]) -> str:
    """Quoted for this system's shell."""
    words = ["fitkit", *arguments]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _joined(name: str, value: Any, mark: str) -> str:
    if not isinstance(value, list | tuple):
        return str(value)
    # On the command line a bare number takes the last item's unit. In a Python list it is in SI.
    *others, last = [str(item).strip() for item in value] or [""]
    if split_list(",".join([*others, last]))[: len(others)] != others:
        raise InputError(f"Give each value of {name} its unit: {value}.", option=name)
    return mark.join([*others, last])


def _table(typed: list[str], name: str, flag: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in typed]
    for text, (key, _, value) in zip(typed, pairs, strict=True):
        if not key.strip() or not value.strip():
            raise InputError(f"Cannot read {flag} '{text}'. Write NAME=VALUE.", option=name)
    return {key.strip(): value.strip() for key, _, value in pairs}


def _lists(options: dict[str, list[str]]) -> dict[str, list[str]]:
    """Merge repeated flags and comma lists. The last unit in a list applies to all its items."""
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
