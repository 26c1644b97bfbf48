"""The one place where options are checked, whether from Python, flags, a study file or a batch."""

from collections.abc import Collection, Mapping
from contextlib import nullcontext, suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any

from fitkit.data.reader import check_reading
from fitkit.errors import InputError, Notice, check_choice, concerning
from fitkit.models.custom import Custom
from fitkit.models.definition import Definition
from fitkit.models.registry import MODELS, find_model
from fitkit.models.terms import FILM
from fitkit.spec import parsing
from fitkit.spec.concentrations import Level
from fitkit.spec.forms.calls import plain_options
from fitkit.spec.measurement import Measurement
from fitkit.spec.mistakes import Mistakes, check_known
from fitkit.spec.options import AUTO, OPTIONS, READING, SAMPLING
from fitkit.spec.porosity import check_options
from fitkit.spec.preparation.apparatus import check_apparatus, check_record_apparatus
from fitkit.spec.preparation.planning import check_exposures
from fitkit.spec.priors import parse_prior
from fitkit.spec.quantities import check_names, possible_quantities, shape_basis
from fitkit.spec.series import check_series, material_properties
from fitkit.spec.spec import PIECES, Family, RecordSpec, Sampling, Settings, Spec
from fitkit.spec.unusual_values import unusual_values
from fitkit.units import Measured, may_be_two

COMPARED = (
    "exponential",
    "diffusion",
    "wall",
    "reversible",
    "spread",
    "two-exponentials",
    "stretched",
)
# The model of Acquaroli (2019) comes first. The others are in order of computing time.
_SEARCHED: tuple[tuple[str, dict[str, Any]], ...] = (
    ("wall", {}),
    ("diffusion", {}),
    ("spread", {}),
    ("reversible", {}),
    ("diffusion", {"barrier": True}),
    ("wall", {"recovery": "free"}),
    ("surface", {}),
    ("langmuir", {}),
    ("two-sites", {}),
)
_PORE_PROPERTIES = {"radius", "porosity", "retardation"}
_ROOM_TEMPERATURE = 298.15


def make_spec(
    asked: Mapping[str, Any], offered: Collection[str] = OPTIONS, mistakes: Mistakes | None = None
) -> Spec:
    """Check the options, and return them as a `Spec`.

    `asked` holds a model, or a list of models to compare, and any of the `offered` options. The
    first mistake raises an error, unless `mistakes` collects them. In that case the spec holds only
    the valid options.
    """
    mistakes = Mistakes() if mistakes is None else mistakes
    top = _parsed(asked, {"model", *offered}, "", mistakes)
    searched = isinstance(top.get("model"), str) and top["model"] == AUTO
    typed = [name for name, _ in _SEARCHED] if searched else top.get("model", "wall")
    models, own = _models(typed, mistakes), _per_record(offered)
    records = []
    for number, entry in enumerate(top.get("record") or [{}], start=1):
        before, place = len(mistakes), f"record {number}"
        given = only(top, own) | _parsed(entry, own, f"{place}, ", mistakes)
        records.append(_record(given, top))
        with mistakes.at(place, None, skip=len(mistakes) > before):
            _check_record(records[-1], top)
            _check_staircase(records[-1], top, entry.get("thickness", asked.get("thickness")))
    with mistakes.at("record", None):
        if len(records) > 1 and (
            (isinstance(top.get("model"), list) and len(models) > 1)
            or top.get("cycles", "whole") != "whole"
        ):
            raise InputError(
                "A comparison of models and --cycles need a single record. For a shared fit, name "
                "one model, or auto, and leave out --cycles."
            )
        # A study file may hold priors even when this run does not sample.
        if "mcmc" not in top and (top.get("priors") or top.get("max_steps")):
            message = "Priors and a number of steps are used only in sampling. Add --mcmc."
            raise InputError(message, option="mcmc")

    notices: list[Notice] = []
    families = _families(models, top, records, mistakes) if searched else []
    if searched:
        fits = [(model, settings) for model, settings, _ in families]
    elif len(models) == 1:
        fits = [_fit(models[0], top, records, mistakes)]
    else:
        fits, notices = _comparable_fits(models, top, records, mistakes)
    sampling = _sampling(fits, top, records, mistakes) if fits else None
    with mistakes.at("record", None, skip=bool(mistakes)):
        notices += check_series(records, fits[0][1]) if fits else []
    if top.get("recovery") == "free" and len(fits) == 1 and isinstance(fits[0][0], Custom):
        message = "A model of your own has no free recovery, so its recovery mirrors its uptake."
        notices.append(Notice("no_free_recovery", message))
    sampling = sampling if top.get("mcmc") else None
    return Spec(plain_options(asked), fits, records, sampling, notices, families)


def make_sampling(
    asked: Mapping[str, Any], model: Definition, settings: Settings, data: list[Measurement]
) -> Sampling:
    """The sampling options for an existing fit."""
    mistakes = Mistakes()
    records = [RecordSpec(film=d.film, concentration=([], d.concentration_unit)) for d in data]
    return _sampling([(model, settings)], _parsed(asked, SAMPLING, "", mistakes), records, mistakes)


def only(options: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in names}


def _per_record(offered: Collection[str]) -> list[str]:
    return [name for name in offered if OPTIONS[name].per_record]


def _parsed(
    typed: Mapping[str, Any], known: Collection[str], prefix: str, mistakes: Mistakes
) -> dict[str, Any]:
    """The options that are valid on their own. A record's None cancels the common value."""
    valid = {}
    for name, value in typed.items():
        with mistakes.at(prefix + name, name):
            if prefix and name in OPTIONS and not OPTIONS[name].per_record:
                raise InputError(f"'{name}' applies to all records. Move it out of the record.")
            check_known(name, known)
            option = OPTIONS[name]
            if option.choices:
                check_choice(name, value, option.choices)
            valid[name] = option.parse(value) if option.parse and value is not None else value
    return valid


def _models(typed: Any, mistakes: Mistakes) -> list[Definition]:
    compared = isinstance(typed, list)
    models = {}
    for each in (typed or COMPARED) if compared else [typed]:
        with mistakes.at("model", "model"):
            if isinstance(each, str) and each == AUTO:
                raise InputError(
                    "auto already compares models, so it cannot be one of them. Make a single "
                    "fit with --model auto."
                )
            if isinstance(each, str) and not compared and not each.endswith(".py"):
                check_choice("model", each, [*MODELS, AUTO])
            model = find_model(each)
            models[model.name] = model
    with mistakes.at("model", "model", skip=bool(mistakes)):
        if compared and len(models) < 2:
            raise InputError("A comparison needs at least two models. Add another with --model.")
    return list(models.values())


def _record(given: dict[str, Any], top: dict[str, Any]) -> RecordSpec:
    given = {name: value for name, value in given.items() if value is not None}
    for kind in {"on", "off"} & set(top.get("fix") or ()) - given.keys():
        with concerning("fix"):
            given[kind] = parsing.times(top["fix"][kind], kind)
    film, notices = {name: given[name] for name in FILM if name in given}, []
    if isinstance(film.get("thickness"), list):
        given["thicknesses"], film["thickness"] = film["thickness"], film["thickness"][0]
    if top.get("gas") and "temperature" not in film:
        film["temperature"] = Measured(_ROOM_TEMPERATURE)
        message = (
            "No temperature was given, so the theoretical D_Kn is for 25 °C. Set --temperature."
        )
        notices.append(Notice("assumed_temperature", message))
    given |= only(top, ["geometry"])
    record = _from_fields(RecordSpec, given, reading=only(given, READING), film=film)
    return replace(
        record, notices=notices + unusual_values(record, top.get("gas"), bool(top.get("bulk")))
    )


def _check_record(record: RecordSpec, top: dict[str, Any]) -> None:
    if top.get("gas") and top.get("liquid"):
        raise InputError(
            "Knudsen theory is for gases. Give --gas or --liquid, not both.", option="gas"
        )
    if top.get("gas") and "radius" not in record.film:
        message = "Knudsen theory needs the pore radius too. Add --radius, such as 6nm."
        raise InputError(message, option="radius")
    if top.get("bulk") and (
        given := "gas" if top.get("gas") else min(record.film.keys() & _PORE_PROPERTIES, default="")
    ):
        raise InputError(
            f"--{given} is for pores, but --bulk says there are none. Remove one of the two.",
            option=given,
        )
    check_record_apparatus(record)
    check_options(record, top.get("gas"))
    check_reading(record.reading)
    check_exposures(record)


def _check_staircase(record: RecordSpec, top: dict[str, Any], typed_thickness: Any) -> None:
    if not record.staircase:
        if record.thicknesses:
            message = "A list of thicknesses needs --staircase. Give one thickness."
            raise InputError(message, option="thickness")
        return
    if isinstance(typed_thickness, str) and may_be_two(typed_thickness) and not record.thicknesses:
        raise InputError(
            f"The thickness '{typed_thickness}' could be one or two. Write a decimal point, or "
            "give each its unit.",
            option="thickness",
        )
    timing = ("on", "off", "period", "schedule", "valve", "concentration")
    clashes = {name: bool(getattr(record, name)) for name in timing} | {
        "phase": record.phase != "auto",
        "cycles": top.get("cycles", "whole") != "whole",
        "recovery": top.get("recovery") == "free",
    }
    if name := next(filter(clashes.get, clashes), None):
        message = f"With --staircase, the steps are read from its column. Remove --{name}."
        raise InputError(message, option=name)
    if isinstance(top.get("model"), list) or len(top.get("record") or ()) > 1:
        raise InputError(
            "A staircase is fitted with one model, or auto, and one record. Use fitkit fit or "
            "fitkit batch. To compare models on one step, select the step with --window and give "
            "the column as --input.",
            option="staircase",
        )


def _fit(
    model: Definition, top: dict[str, Any], records: list[RecordSpec], mistakes: Mistakes
) -> tuple[Definition, Settings]:
    with mistakes.at("recovery", "recovery"):
        model.check_recovery(top.get("recovery", "adsorbing"))
    with mistakes.at("cycles", "cycles"):
        if top.get("cycles", "whole") != "whole" and not model.kinetics.additive:
            raise InputError(
                f"'{model.name}' is not linear, so its cycles cannot be fitted separately. Remove "
                "--cycles."
            )
    for piece in filter(top.get, PIECES):
        with mistakes.at(piece, piece):
            if piece not in model.pieces:
                others = ", ".join(name for name, each in MODELS.items() if piece in each.pieces)
                raise InputError(
                    f"--{piece} does not work with '{model.name}'. It works with: {others}."
                )
    model, per = (
        model.with_pieces(_from_fields(Settings, top).pieces),
        _concentration_unit(model, records),
    )
    with mistakes.at("lag", "lag"):
        if model.kinetics.restarts and top.get("lag"):
            raise InputError(
                "--retained and --recovery separate assume an instant switch. Remove --lag."
            )
    fix = _each(top, "fix", partial(parsing.fixed_value, model, per=per), mistakes)
    bounds = _each(top, "bounds", partial(parsing.bounds, model, per=per), mistakes)
    lag = top.get("lag")
    fit_lag = lag is True or (lag is None and "lag" in fix | bounds)
    given_lag = None if fit_lag else lag or None
    settings = _from_fields(Settings, top, fix=fix, bounds=bounds, fit_lag=fit_lag, lag=given_lag)
    check_apparatus(model, settings, records, isinstance(top.get("model"), list), mistakes)
    with mistakes.at("fix", "fix"):
        if both := fix.keys() & bounds.keys():
            raise InputError(f"{min(both)} is both fixed and bounded. Choose one.")
    with mistakes.at("shared", "shared", skip=bool(mistakes)):
        if len(records) > 1 and top.get("shared") is None:
            settings = replace(settings, shared=material_properties(model, settings, records))
    constraints = {
        "shared": settings.shared,
        "arrhenius": settings.arrhenius,
        "fix": fix,
        "bounds": bounds,
    }
    _check_parameters(model, settings, records, constraints, mistakes)
    return model, settings


def _concentration_unit(model: Definition, records: list[RecordSpec]) -> str:
    """The SI unit of concentration in the model's rate constants, or "" if they have none."""
    unit = records[0].concentration_unit if not model.kinetics.additive else None
    return Level(1, unit).in_si().unit if unit else ""


def _check_parameters(
    model: Definition,
    settings: Settings,
    records: list[RecordSpec],
    constraints: Mapping[str, Collection[str]],
    mistakes: Mistakes,
) -> None:
    """Check that each parameter named in `constraints` exists and can vary independently."""
    if not any(constraints.values()):
        return
    # An invalid thickness must not cause a second error, about an unknown D.
    films = [FILM if mistakes else record.film for record in records]
    each = [possible_quantities(model, settings, film) for film in films]
    for option, keys in constraints.items():
        for key in keys:
            with mistakes.at(f"{option}.{key}", option):
                check_names([key.partition("[")[0]], [q for own in each for q in own.values()])
    for quantities in each:
        with mistakes.at("record", None, skip=bool(mistakes)):
            shape_basis(quantities, settings, constraints.get("priors", ()))


def _comparable_fits(
    models: list[Definition], top: dict[str, Any], records: list[RecordSpec], mistakes: Mistakes
) -> tuple[list[tuple[Definition, Settings]], list[Notice]]:
    """Set up each model of a comparison. A model that cannot take the options is left out."""
    fits, refusals = [], {}
    for model in models:
        try:
            fits.append(_fit(model, _options_for(model, models, top), records, Mistakes()))
        except InputError as error:
            refusals[model.name] = error
    with mistakes.at("model", None):
        return fits, skipped_models(len(fits), refusals)
    return fits, []


def _options_for(
    model: Definition, models: list[Definition], top: dict[str, Any]
) -> dict[str, Any]:
    """The options for `model`, without those that apply only to the other `models`."""
    pieces = _from_fields(Settings, top).pieces
    foreign = {name for other in models for name in other.with_pieces(pieces).terms}
    foreign -= model.with_pieces(pieces).terms.keys()
    own = {name: v for name, v in top.items() if name not in PIECES or name in model.pieces}
    kinds = {"free": model.kinetics.has_free_recovery, "separate": "separate" in model.pieces}
    if not kinds.get(top.get("recovery", "")):
        own["recovery"] = "adsorbing"
    if isinstance(top.get("model"), list) and not model.diffusive:
        own.pop("geometry", None)
    for option in ("fix", "bounds"):
        own[option] = {k: v for k, v in (top.get(option) or {}).items() if k not in foreign}
    for option in filter(top.get, ("shared", "arrhenius")):
        own[option] = [name for name in top[option] if name not in foreign]
    return own


def _families(
    models: list[Definition], top: dict[str, Any], records: list[RecordSpec], mistakes: Mistakes
) -> list[Family]:
    """The models that `auto` tries. An option such as `spread` applies to each that supports it."""
    with mistakes.at("recovery", "recovery"):
        if top.get("recovery") == "separate" or top.get("retained"):
            raise InputError(
                "auto tries only physical models, but --retained and --recovery separate need a "
                "descriptive curve. Name one, such as --model exponential."
            )
    families: list[Family] = []
    for name, added in _SEARCHED:
        if any(top.get(option) == value for option, value in added.items()):
            continue
        own = _options_for(MODELS[name], models, top | added)
        # An option that `wall` rejects is an error. Any other model is just left out.
        with suppress(InputError) if families else nullcontext():
            model, settings = _fit(MODELS[name], own, records, Mistakes() if families else mistakes)
            families.append(Family(model, replace(settings, searched=True), added))
    return families


def skipped_models(left: int, refusals: dict[str, InputError]) -> list[Notice]:
    """Warn about the models that were left out. Raise an error if fewer than two remain."""
    if refusals and left < 2:
        raise next(iter(refusals.values()))
    return [Notice("model_skipped", f"'{name}' was left out. {e}") for name, e in refusals.items()]


def _sampling(
    fits: list[tuple[Definition, Settings]],
    top: dict[str, Any],
    records: list[RecordSpec],
    mistakes: Mistakes,
) -> Sampling:
    """The ranking is not known yet, so the priors need to suit only one of the models."""
    named = {key.partition("[")[0] for key in top.get("priors") or ()}
    model, settings = max(fits, key=lambda fit: len(named & fit[0].terms.keys()))
    per = _concentration_unit(model, records)
    priors = _each(top, "priors", lambda k, v: parse_prior(v, k, model.unit(k, per)), mistakes)
    if priors and top.get("mcmc"):
        with mistakes.at("priors", "priors"):
            if both := priors.keys() & settings.fix.keys():
                raise InputError(
                    f"{min(both)} is fixed, so it cannot have a prior. Remove one of the two."
                )
        _check_parameters(model, settings, records, {"priors": priors}, mistakes)
    return _from_fields(Sampling, top, priors=priors)


def _each(top: dict[str, Any], option: str, parse: Any, mistakes: Mistakes) -> dict[str, Any]:
    valid = {}
    for key, typed in (top.get(option) or {}).items():
        with mistakes.at(f"{option}.{key}", option):
            valid[key] = parse(key, typed)
    return valid


def _from_fields(kind: Any, values: dict[str, Any], **others: Any) -> Any:
    """Build the dataclass `kind` from those `values` that are fields of it."""
    own = only(values, [each.name for each in fields(kind)])
    return kind(**{name: value for name, value in own.items() if value is not None} | others)
