"""What is done to every curve of a batch."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from fitkit.analyses.fitting import fit, only
from fitkit.data.reader import read
from fitkit.data.tables.selection import Selector
from fitkit.data.tables.source import as_path
from fitkit.errors import InputError
from fitkit.models.definition import Definition
from fitkit.models.registry import CATALOGUE, find_model

SPECTRA_OPTIONS = ("times", "range", "measure", "eot_range", "dark", "reference")
_READ_OPTIONS = [*list(inspect.signature(read).parameters)[1:-1], *SPECTRA_OPTIONS]
_FIT_DEFAULTS = {n: p.default for n, p in list(inspect.signature(fit).parameters.items())[2:]}
_FILE_OPTIONS = ("schedule", "times", "dark", "reference")
_TIME_WORDS = ("header", "name", "modified")


@dataclass(frozen=True)
class Recipe:
    """`reading`, `fitting` and `sampling` are keywords of `read`, `fit` and `sample`, as typed.

    `files` has the full path of each option that names a file, since a worker may have another
    working folder. `signals` are the channels asked for, or [None] for all that a file has.
    """

    model: str | Definition
    reading: dict[str, Any]
    fitting: dict[str, Any]
    sampling: dict[str, Any] | None
    files: dict[str, Path]
    signals: list[Selector | None]

    @property
    def definition(self) -> Definition:
        return find_model(self.model)

    @property
    def is_spectra(self) -> bool:
        return any(name in self.reading for name in SPECTRA_OPTIONS)

    @property
    def uses_file_dates(self) -> bool:
        return str(self.reading.get("times")) == "modified"

    def located(self, options: dict[str, Any]) -> dict[str, Any]:
        return {name: self.files.get(name, value) for name, value in options.items()}


def make_recipe(
    model: str | Definition, options: Mapping[str, Any], sampling: dict[str, Any] | None
) -> Recipe:
    known = [*_READ_OPTIONS, *_FIT_DEFAULTS]
    if unknown := sorted(options.keys() - known):
        guess = "".join(f"Did you mean {n}? " for n in get_close_matches(unknown[0], known, 1))
        raise InputError(f"There is no option '{unknown[0]}'. {guess}See help(fitkit.batch).")
    given = {n: v for n, v in options.items() if repr(v) != repr(_FIT_DEFAULTS.get(n))}
    signal = given.pop("signal", None)
    signals = list(dict.fromkeys(signal)) if isinstance(signal, list | tuple) else [signal]
    files = {
        name: as_path(value).absolute()
        for name, value in only(given, _FILE_OPTIONS).items()
        if isinstance(value, str | os.PathLike) and not (name == "times" and value in _TIME_WORDS)
    }
    given |= {name: os.fspath(given[name]) for name in files}
    if isinstance(model, Definition) or model not in CATALOGUE:
        # Loaded once and sent to the workers, so that an edit cannot reach only half of the batch.
        typed, model = model, find_model(model)
        files |= {} if isinstance(typed, Definition) else {"model": Path(typed).absolute()}
    reading, fitting = only(given, _READ_OPTIONS), only(given, list(_FIT_DEFAULTS))
    sampling = None if sampling is None else {"seed": 0} | sampling
    return Recipe(model, reading, fitting, sampling, files, signals or [None])
