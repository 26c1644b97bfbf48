"""What is done to every curve of a batch."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fitkit.data.choices import TIME_SOURCES, Selector
from fitkit.data.reader import SPECTRA_OPTIONS
from fitkit.data.tables.source import as_path, load
from fitkit.data.tables.values import mark_named
from fitkit.errors import InputError, concerning
from fitkit.models.definition import Definition
from fitkit.models.registry import MODELS
from fitkit.spec.checking import make_spec, only
from fitkit.spec.options import AUTO, FITTING, OPTIONS, READING, SAMPLING
from fitkit.spec.spec import Spec

EVERY_SHEET = "*"
_OFFERED = READING | FITTING | SAMPLING


@dataclass(frozen=True)
class Recipe:
    """The spec holds a user's model as loaded once, so that all curves get the same model.

    `files` has the full path of each option that names a file, since a worker may have another
    working folder. `signals` are the channels asked for, or [None] for all that a file has.
    """

    spec: Spec
    files: dict[str, Path]
    signals: list[Selector | None]
    sheets: list[Selector] = field(default_factory=list)  # if several are asked for
    given: dict[str, Any] = field(default_factory=dict)
    samples: Path | None = None
    pattern: str | None = None
    same_model: bool = False

    @property
    def model(self) -> Definition:
        return self.spec.fits[0][0]

    @property
    def model_name(self) -> str:
        return AUTO if self.spec.families else self.model.name

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read`."""
        return {name: self.files.get(name, v) for name, v in self.spec.records[0].reading.items()}

    @property
    def options(self) -> dict[str, Any]:
        """The options of reading and fitting, as they were typed."""
        return only(self.spec.asked, READING | FITTING)

    @property
    def sampling(self) -> dict[str, Any] | None:
        typed = only(self.spec.asked, SAMPLING.keys() - {"mcmc"})
        return {"seed": 0} | typed if self.spec.sampling else None

    def for_curve(self, own: Mapping[str, Any]) -> "Recipe":
        """With the options that a curve has of its own, such as its sheet or its thickness."""
        if not own:
            return self
        model = {} if self.spec.families else {"model": self.model}
        spec = make_spec(self.given | model | dict(own), _OFFERED)
        return replace(self, spec=_as_searched(spec) if self.spec.fits[0][1].searched else spec)

    def with_model(self, options: Mapping[str, Any]) -> "Recipe":
        """With the model that `auto` chose."""
        given = self.given | dict(options)
        return replace(self, spec=_as_searched(make_spec(given, _OFFERED)), given=given)

    @property
    def is_spectra(self) -> bool:
        return any(name in self.reading for name in SPECTRA_OPTIONS)


def _as_searched(spec: Spec) -> Spec:
    """Record that `auto` chose the model, so that no warning advises `auto` again."""
    return replace(spec, fits=[(model, replace(s, searched=True)) for model, s in spec.fits])


def make_recipe(asked: Mapping[str, Any]) -> Recipe:
    given = {name: v for name, v in asked.items() if name != "mcmc" or v}
    signal = given.pop("signal", None)
    signals = (
        list(dict.fromkeys(signal or [None])) if isinstance(signal, list | tuple) else [signal]
    )
    samples, pattern = given.pop("samples", None), given.pop("pattern", None)
    same_model = bool(given.pop("same_model", False))
    if samples is not None and pattern is not None:
        raise InputError("Give a sample sheet or a pattern, not both.", option="pattern")
    sheets = given.pop("sheet", None)
    sheets = list(dict.fromkeys(sheets)) if isinstance(sheets, list | tuple) else [sheets]
    if len(sheets) < 2 and sheets != [EVERY_SHEET]:
        given, sheets = given | {"sheet": next(iter(sheets), None)}, []
    spec = make_spec(given, _OFFERED)
    words = {"times": TIME_SOURCES, "model": [AUTO, *MODELS]}
    files = {
        name: as_path(value).absolute()
        for name, value in given.items()
        if OPTIONS[name].syntax == "path"
        and isinstance(value, str | os.PathLike)
        and value not in words.get(name, ())
    }
    # Every curve needs these, so an error in one is raised once.
    for name, path in only(files, READING).items():
        with concerning(name):
            source = load(path)
            if name != "times":
                from fitkit.data.spectra.formats.files import read_one_spectrum, read_spectra

                decimal = mark_named(given.get("decimal"))
                read_one_spectrum(read_spectra(source, signals[0], given.get("sheet"), decimal))
    sample_sheet = None if samples is None else as_path(samples).absolute()
    return Recipe(
        spec,
        files,
        signals,
        sheets,
        given | only(files, ["schedule"]),
        sample_sheet,
        pattern,
        same_model,
    )
