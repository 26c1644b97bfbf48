"""What is wrong with a result that was read from a file."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from fitkit.results.findings import Findings, Parameter

# `migration` or a default supplies these.
_ADDED_LATER = {
    "method",
    "omitted",
    "input_name",
    "input_unit",
    "level_before",
    "level_after",
    "isotherm",
    "optical",
    "spectra",
    *(
        "verdict",
        "grade",
        "choice",
        "added",
        "searched",
        "blank",
        "headline",
        "most_rms",
        "mechanism",
    ),
    *("half_time", "half_time_diffusivity", "levelled_off", "errors"),
    *("form", "gain", "shape", "sensitivity_interval", "detection_interval"),
    *("on_range", "off_range", "jumps", "pauses", "guessed", "blank_deviation"),
    *("settling", "spread", "barrier", "retained", "bulk", "skeleton"),
    *("chamber", "delayed", "depth", "geometry", "processing"),
}


def gaps(result: Findings) -> Iterator[str]:
    if not result.records or not result.parameters:
        yield "it holds no fit"
    for name in ("n", "rms", "free_parameters"):
        if not isinstance(result.statistics.get(name), int | float):
            yield f"statistics.{name} is missing"
    if not set(result.headline) <= result.parameters.keys():
        yield "a parameter of its headline is missing"
    if result.choice and not 0 <= result.choice.place < len(result.comparison):
        yield "the chosen model is missing from its comparison"
    levels = {end is None for part in result.parts for end in (part.level_before, part.level_after)}
    if len(levels) > 1 or (
        result.is_staircase and any(r.data.input is None for r in result.records)
    ):
        yield "levels of its steps are missing"
    for record in result.records:
        data = record.data
        columns = [data.time, data.signal, record.fitted, data.error, data.input]
        for group in (columns, list(vars(record.curve).values())):
            if len({np.shape(column) for column in group if column is not None}) > 1:
                yield "its columns differ in length"
        if len(data.time) < 2 or any(not 0 <= row < len(data.time) for row in data.excluded):
            yield "rows of its data are missing"
        if data.chamber and not data.chamber.is_whole():
            yield "the description of its chamber is broken"
        if (depth := data.depth) and not (
            0 <= depth.top < depth.bottom and (not depth.is_length or "thickness" in data.film)
        ):
            yield "its sensed depth is broken"


def altered(loaded: Any, stored: Any, place: str = "") -> Iterator[str]:
    if is_dataclass(loaded):
        names = [each.name for each in fields(loaded) if each.metadata.get("stored", True)]
        loaded = {name: getattr(loaded, name) for name in names}
    if isinstance(loaded, dict) and isinstance(stored, dict):
        for name, value in loaded.items():
            inner = f"{place}.{name}".lstrip(".")
            if name in stored:
                yield from altered(value, stored[name], inner)
            elif name not in _ADDED_LATER:
                yield f"{inner} is missing"
    elif isinstance(loaded, list | tuple) and isinstance(stored, list):
        for index, pair in enumerate(zip(loaded, stored, strict=False)):
            yield from altered(*pair, f"{place}[{index}]")
    elif not isinstance(loaded, np.ndarray) and loaded != stored:
        yield f"{place} has the wrong type"


def contradictions(result: Findings) -> Iterator[str]:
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
        yield from contradictions(part.result)


def _is_sound(parameter: Parameter) -> bool:
    ordered = [
        each for each in (parameter.low, parameter.value, parameter.high) if each is not None
    ]
    rounding = 1e-9 * abs(parameter.value)
    return bool(np.all(np.diff(ordered) >= -rounding)) and (parameter.stderr or 0) >= 0
