"""The result file: plain JSON, written from findings and read back into them."""

import dataclasses
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError, Notice
from fitkit.results import integrity
from fitkit.results.findings import Findings
from fitkit.results.migration import with_first_headline, with_method, with_verdict

FORMAT = 1


def to_json(result: Findings) -> str:
    plain = {"format": FORMAT, **_plain(result)}
    lines = (f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in plain.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_result(path: Path, strict: bool = False) -> Findings:
    """Unless `strict`, a missing entry takes its default and a mistyped one is converted."""
    import cattrs

    plain = _read_json(path)
    try:
        result = _converter().structure(plain, Findings)
    except cattrs.BaseValidationError as error:
        raise damaged(path, cattrs.transform_error(error)[0].replace("@ $.", "at ")) from error
    problems = integrity.gaps(result)
    if strict:
        problems = chain(
            problems, integrity.altered(result, plain), integrity.contradictions(result)
        )
    if problem := next(problems, None):
        raise damaged(path, problem)
    result = with_verdict(with_method(result))
    return result if "headline" in plain else with_first_headline(result)


def damaged(path: Path, problem: str) -> InputError:
    return InputError(f"{path} is damaged: {problem}. Restore a copy, or run the fit again.")


@contextmanager
def reporting_on(path: Path) -> Iterator[None]:
    """Report an unexpected error as damage: an edited file can be valid and still senseless."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        cause = f"no report can be made of its numbers ({type(error).__name__}: {error})"
        raise damaged(path, cause) from error


def _plain(item: Any) -> Any:
    if dataclasses.is_dataclass(item):
        stored = [f.name for f in dataclasses.fields(item) if f.metadata.get("stored", True)]
        return {name: _plain(getattr(item, name)) for name in stored}
    if isinstance(item, dict):
        return {key: _plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value) for value in item]
    return item.tolist() if isinstance(item, np.ndarray | np.generic) else item


def _read_json(path: Path) -> dict[str, Any]:
    """The content of a result file of a format that this version reads."""
    try:
        plain = json.loads(path.read_bytes(), parse_constant=_finite)
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Give the result.json that a fit wrote."
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is not a result file: it is not plain JSON. Give the "
            "result.json that a fit wrote, or run the fit again."
        ) from error
    version = plain.get("format") if isinstance(plain, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is not a fitkit result. Give the result.json that a fit wrote.")
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer fitkit; this one reads up to format "
            f"{FORMAT}. Upgrade fitkit to open it."
        )
    return plain


def _finite(value: Any, _: Any = None) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError("not a finite number")
    return number


def _array(values: Any, _: Any) -> FloatArray:
    array = np.array(values, dtype=float)
    if array.ndim == 0 or not np.isfinite(array).all():
        raise ValueError("not a list of finite numbers")
    return array


def _notice(stored: Any, _: Any) -> Notice:
    return Notice.as_stored(str(stored["code"]), str(stored["message"]))


@cache
def _converter() -> Any:
    import cattrs

    converter = cattrs.Converter()
    converter.register_structure_hook_func(lambda kind: kind == FloatArray, _array)
    converter.register_structure_hook(float, _finite)
    converter.register_structure_hook(Notice, _notice)
    return converter
