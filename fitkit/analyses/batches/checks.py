"""Options that are wrong whatever the data, refused before the first fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.analyses.batches.recipe import Recipe
from fitkit.analyses.fitting import SETTING_OPTIONS, only
from fitkit.data.reader import read
from fitkit.data.spectra.files import read_one_spectrum, read_spectra
from fitkit.data.spectra.measures import choose_measure
from fitkit.data.tables.source import load
from fitkit.data.tables.times.timing import interval_seconds, unit_size
from fitkit.data.tables.values import mark_named
from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.inference.objective.problem import Problem
from fitkit.inference.objective.record import Record
from fitkit.spec.checking import check_choice, make_settings, unit_of
from fitkit.spec.exposures import concentrations, given_exposures, parse_times
from fitkit.spec.planning import PHASES, plan
from fitkit.spec.priors import parse_prior
from fitkit.spec.settings import Settings
from fitkit.units import parse_range

# Stands in for the data where a check of the library needs some.
_STAND_IN = Transient(np.arange(20.0), 1 + np.sqrt(np.arange(20.0)))


def check_recipe(recipe: Recipe) -> None:
    if recipe.sampling:
        check_count("The seed", recipe.sampling["seed"], 0)
        check_count("max_steps", recipe.sampling.get("max_steps", 1), 1)
    _check_reading(recipe)
    settings = make_settings(recipe.definition, **only(recipe.fitting, SETTING_OPTIONS))
    _check_exposures(recipe.located(recipe.fitting), "input" in recipe.reading)
    _check_parameters(recipe, settings)


def check_count(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} cannot be {value!r}. Give a whole number from {least}.")


def _check_reading(recipe: Recipe) -> None:
    given = recipe.reading.get
    decimal = mark_named(given("decimal"))
    read(_STAND_IN, transform=given("transform"))
    if given("time_unit"):
        unit_size(recipe.reading["time_unit"])
    if given("interval") is not None:
        interval_seconds(recipe.reading["interval"], given("time_unit"))
    if recipe.is_spectra:
        choose_measure(given("measure"), given("range"), given("eot_range"))
    for name, path in recipe.files.items():
        source = load(path)
        if name in ("dark", "reference"):
            read_one_spectrum(read_spectra(source, recipe.signals[0], given("sheet"), decimal))


def _check_exposures(options: dict[str, Any], has_input: bool) -> None:
    given = options.get
    check_choice("phase", given("phase", "auto"), PHASES)
    if "window" in options:
        parse_range(options["window"], "s", "the window")
    ons, offs = parse_times(given("on"), "on"), parse_times(given("off"), "off")
    if given("valve") and has_input:
        return  # Each file has exposures of its own.
    start = min(ons + offs, default=0.0)
    span = Transient([start, max(ons + offs, default=0.0) + 1e-9], [0, 1])
    period, schedule = given("period"), given("schedule")
    exposures, _ = given_exposures(span, ons, offs, period, schedule, bool(given("valve")))
    if exposures and period is None and "concentration" in options:
        concentrations(exposures, options["concentration"])


def _check_parameters(recipe: Recipe, settings: Settings) -> None:
    """The film's properties, and the names in `fix`, `bounds` and `priors`."""
    model, typed = recipe.definition, (recipe.sampling or {}).get("priors") or {}
    priors = {key: parse_prior(text, key, unit_of(model, key)) for key, text in typed.items()}
    if clash := sorted(priors.keys() & settings.fix.keys()):
        raise InputError(f"{clash[0]} is fixed, so it cannot have a prior. Drop one of the two.")
    settings = replace(
        settings, fix=_general(settings.fix), bounds=_general(settings.bounds), loss="linear"
    )
    film = only(recipe.fitting, ("thickness", "radius", "temperature"))
    (data,) = plan(_STAND_IN, settings, on=1, off=10, **film)
    Problem([Record(data, model, settings)], _general(priors))


def _general(wishes: dict[str, Any]) -> dict[str, Any]:
    """Without the switch times and single cycles, which one curve has and another lacks."""
    return {
        key: wish for key, wish in wishes.items() if "[" not in key and key not in ("on", "off")
    }
