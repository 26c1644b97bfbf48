"""A study's TOML file as the options that `make_spec` takes."""

import tomllib
from pathlib import Path
from typing import Any

from fitkit.data.choices import TIME_SOURCES
from fitkit.errors import InputError
from fitkit.spec.mistakes import Mistakes
from fitkit.spec.options import OPTIONS, Syntax, with_input_column

_TYPES: dict[Syntax, tuple[tuple[type, ...], str]] = {
    "flag": ((bool,), "true or false"),
    "count": ((int,), "a whole number"),
    "text": ((str,), "text in quotes"),
    "path": ((str, list), "text in quotes"),
    "column": ((str, int), "a column's name or number"),
    "quantity": ((str, int, float), "a number, or text with a unit"),
    "quantities": ((str, int, float, list), "a number, or text with a unit"),
    "range": ((str, list), '"LOW:HIGH" or [LOW, HIGH]'),
    "list": ((str, int, float, list), "a value or a list"),
    "repeated": ((str, list), "text in quotes, or a list"),
    "table": ((dict,), "a table of names and values"),
}
_LISTS_FOR_PATHS = ("model", "schedule")


def read_study(path: Path, mistakes: Mistakes) -> dict[str, Any]:
    top = _valid_options(_parse(path), "", path.parent, mistakes)
    entries = top.pop("record", None) or ([{}] if "file" in top else [])
    with mistakes.at("record", "record"):
        if not (entries and isinstance(entries, list) and all(type(e) is dict for e in entries)):
            raise InputError('Add a [[record]] table with file = "run.csv" for each measurement.')
        top["record"] = [
            _valid_options(entry, f"record {number}, ", path.parent, mistakes)
            for number, entry in enumerate(entries, start=1)
        ]
    if isinstance(top.get("model"), list) and len(top["model"]) == 1:
        top["model"] = top["model"][0]
    return {"mcmc": False} | top


def _parse(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        # Notepad and PowerShell save with a byte-order mark, or as UTF-16.
        utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check its name.") from error
    except UnicodeError as error:
        raise InputError(f"{path.name} is not UTF-8 text. Save it again as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Put values with a unit in quotes, and write "
            "paths with / or in 'single quotes'."
        ) from error


def _valid_options(
    table: dict[str, Any], prefix: str, folder: Path, mistakes: Mistakes
) -> dict[str, Any]:
    """Drop the values of a wrong type, and make paths relative to `folder`."""
    valid = {key: value for key, value in table.items() if key not in OPTIONS}
    for key in filter(OPTIONS.__contains__, table):
        value, syntax = table[key], OPTIONS[key].syntax
        types, words = _TYPES[
            "text" if syntax == "path" and key not in _LISTS_FOR_PATHS else syntax
        ]
        with mistakes.at(prefix + key, key):
            if type(value) not in types:
                raise InputError(f"Give {words}, not {value!r}.")
            valid[key] = _located(key, value, folder) if syntax == "path" else value
    column = "staircase" if "staircase" in valid else "valve"
    with mistakes.at(prefix + column, column):
        return with_input_column(valid)
    return valid


def _located(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_located(key, str(item), folder) for item in value] if key == "model" else value
    if (key == "times" and value in TIME_SOURCES) or (key == "model" and not value.endswith(".py")):
        return value
    return str(folder / value.replace("\\", "/"))
