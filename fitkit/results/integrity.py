"""Refusing a result file that opens, but would give a wrong report."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.errors import InputError
from fitkit.results.file import read_json
from fitkit.results.findings import Parameter, Result, load


def load_intact(path: Path) -> Result:
    """`load` fills in what is missing and converts what is mistyped; a report must not guess."""
    result = load(path)
    for problems in (_altered(result, read_json(path), ""), _contradictions(result)):
        if problem := next(problems, None):
            raise damaged(path, problem)
    return result


def damaged(path: Path, problem: str) -> InputError:
    return InputError(f"{path} is damaged: {problem}. Restore a copy, or run the fit again.")


def _altered(loaded: Any, stored: Any, place: str) -> Iterator[str]:
    if is_dataclass(loaded):
        names = [each.name for each in fields(loaded) if each.metadata.get("stored", True)]
        loaded = {name: getattr(loaded, name) for name in names}
    if isinstance(loaded, dict) and isinstance(stored, dict):
        for name, value in loaded.items():
            inner = f"{place}.{name}".lstrip(".")
            if name in stored:
                yield from _altered(value, stored[name], inner)
            else:
                yield f"{inner} is missing"
    elif isinstance(loaded, list | tuple) and isinstance(stored, list):
        for index, pair in enumerate(zip(loaded, stored, strict=False)):
            yield from _altered(*pair, f"{place}[{index}]")
    elif not isinstance(loaded, np.ndarray) and loaded != stored:
        yield f"{place} has the wrong type"


def _contradictions(result: Result) -> Iterator[str]:
    for owner in (result.parameters, *(candidate.parameters for candidate in result.comparison)):
        yield from (f"{key} contradicts itself" for key, p in owner.items() if not _is_sound(p))
    for key, profile in result.profiles.items():
        if profile.values.shape != profile.deviance.shape or not np.all(profile.deviance >= 0):
            yield f"the profile of {key} is broken"
    samples = result.posterior.samples if result.posterior else {}
    if len({draws.shape for draws in samples.values()}) > 1:
        yield "its samples differ in length"
    for key in (*result.profiles, *samples):
        if key not in result.parameters:
            yield f"parameters.{key} is missing"
    if any(np.any(np.diff(record.data.time) < 0) for record in result.records):
        yield "its times are out of order"
    for part in result.parts:
        yield from _contradictions(part.result)


def _is_sound(parameter: Parameter) -> bool:
    ordered = [
        each for each in (parameter.low, parameter.value, parameter.high) if each is not None
    ]
    slack = 1e-9 * abs(parameter.value)
    return bool(np.all(np.diff(ordered) >= -slack)) and (parameter.stderr or 0) >= 0
