"""Reading a study's TOML file, with all of its mistakes reported at once."""

import difflib
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fitkit.analyses.fitting import RECORD_OPTIONS, SETTING_OPTIONS, only
from fitkit.data.exposures.schedule import read_schedule
from fitkit.data.reader import read
from fitkit.errors import InputError
from fitkit.models.definition import Definition
from fitkit.models.registry import CATALOGUE, find_model
from fitkit.spec.checking import check_choice, film_property, make_settings, unit_of
from fitkit.spec.derived import FILM_UNITS
from fitkit.spec.exposures import parse_times
from fitkit.spec.planning import PHASES, plan
from fitkit.spec.priors import parse_prior
from fitkit.spec.settings import Settings
from fitkit.units import parse, parse_range

_READING = ["time", "signal", "sheet", "error", "input", "time_unit", "transform", "interval"]
_READING += ["day_first", "decimal", "times", "range", "measure", "eot_range", "dark", "reference"]
_PER_RECORD = ["file", *_READING, *RECORD_OPTIONS]
_SAMPLING = ["priors", "seed", "max_steps"]
_TOP = ["record", "model", "mcmc", *_SAMPLING, *SETTING_OPTIONS, *_PER_RECORD]
_PATHS = ("file", "schedule", "dark", "reference", "times", "model")
_IN_EVERY_MODEL = ["tau", "lag", "amplitude", "baseline", "drift", "step", "on", "off", "E_a"]
_TEXTS = (
    "file label noise recovery loss cycles phase time_unit transform decimal times dark reference"
)
_KINDS: list[tuple[tuple[type, ...], str, str]] = [
    ((bool,), "true or false", "drift step liquid mcmc day_first"),
    ((int,), "a whole number", "seed max_steps"),
    ((dict,), "a table of names and values", "fix bounds priors"),
    ((list,), "a list", "shared arrhenius record"),
    ((str,), "text in quotes", _TEXTS),
    ((str, int), "a column's name or number", "time signal sheet error input valve"),
    ((str, list), "text or a list", "model schedule window range eot_range"),
    ((str, int, float, list), "a value or a list", "on off concentration"),
]


@dataclass(frozen=True)
class Study:
    """`records` are as `fit_shared` takes them, and `sampling` as `sample` does."""

    models: list[Definition]
    records: list[dict[str, Any]]
    settings: dict[str, Any]
    mcmc: bool
    sampling: dict[str, Any]


class _Mistakes(list[str]):
    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.append(f"{place}: {error}")


def read_study(path: Path) -> Study:
    mistakes = _Mistakes()
    top = _checked(_parse(path), _TOP, "", path.parent, mistakes)
    names = top.get("model", "wall")
    models = []
    for name in names if isinstance(names, list) and names else [names]:
        with mistakes.at("model"):
            models.append(find_model(str(name)))
    _check_settings(top, models, mistakes)

    entries = top.get("record") or ([{}] if "file" in top else [])
    if not entries or not all(isinstance(entry, dict) for entry in entries):
        mistakes.append(
            'record: Add a [[record]] table with file = "run.csv" for each measurement.'
        )
        entries = []
    if len(entries) > 1 and (len(models) > 1 or "cycles" in top):
        mistakes.append("record: Several models, or `cycles`, go with one record only.")
    if len(entries) == 1 and {"shared", "arrhenius"} & top.keys():
        mistakes.append("record: `shared` and `arrhenius` need two records or more.")
    records = []
    for number, entry in enumerate(entries, start=1):
        before, place = len(mistakes), f"record {number}"
        own = only(top, _PER_RECORD) | _checked(
            entry, _PER_RECORD, f"{place}, ", path.parent, mistakes
        )
        records.append(_record(own, place, mistakes, can_plan=len(mistakes) == before))
    if mistakes:
        count = "1 mistake" if len(mistakes) == 1 else f"{len(mistakes)} mistakes"
        raise InputError(f"{path.name} has {count}:\n" + "\n".join(f"  {m}" for m in mistakes))
    return Study(
        models, records, only(top, SETTING_OPTIONS), top.get("mcmc", False), only(top, _SAMPLING)
    )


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


def _checked(
    table: dict[str, Any], known: list[str], prefix: str, folder: Path, mistakes: _Mistakes
) -> dict[str, Any]:
    """The entries of `table` that are sound by themselves, with paths taken from `folder`."""
    sound = {}
    for key, value in table.items():
        with mistakes.at(prefix + key):
            if key not in known:
                close = difflib.get_close_matches(key, known, 1)
                hint = f"Did you mean '{close[0]}'?" if close else "Remove it."
                raise InputError(
                    "Move it above the first table." if key in _TOP else f"Unknown key. {hint}"
                )
            kinds, words = next(
                ((kinds, words) for kinds, words, keys in _KINDS if key in keys.split()),
                ((str, int, float), "a number, or text with a unit"),
            )
            if type(value) not in kinds:
                raise InputError(f"Give {words}, not {value!r}.")
            if key in _PATHS:
                value = _located(key, value, folder)
            _check_alone(key, value)
            sound[key] = value
    return sound


def _located(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_located(key, item, folder) for item in value] if key == "model" else value
    keyword = key == "times" and value in ("header", "name", "modified")
    if keyword or (key == "model" and not str(value).endswith(".py")):
        return value
    return str(folder / value.replace("\\", "/"))


def _check_alone(key: str, value: Any) -> None:
    if key in FILM_UNITS:
        film_property(key, value)
    elif key in ("on", "off"):
        parse_times(value, key)
    elif key == "period":
        parse(value, "s", "the period")
    elif key == "window":
        parse_range(value, "s", "the window")
    elif key == "phase":
        check_choice(key, value, PHASES)
    elif key == "schedule" and isinstance(value, str):
        read_schedule(value)
    elif key in ("seed", "max_steps") and value < (key == "max_steps"):
        raise InputError(f"{value} is too small. Give a positive number.")


def _check_settings(top: dict[str, Any], models: list[Definition], mistakes: _Mistakes) -> None:
    models = models or list(CATALOGUE.values())
    owners = {name: model for model in models for name in (*model.shapes, *model.derived)}
    owners |= dict.fromkeys(_IN_EVERY_MODEL, models[0])
    for key, value in only(top, [*SETTING_OPTIONS, "priors"]).items():
        if not isinstance(value, dict | list):
            with mistakes.at(key):
                make_settings(models[0] if len(models) == 1 else CATALOGUE["wall"], **{key: value})
            continue
        for name in value:
            with mistakes.at(f"{key}.{name}"):
                if not (model := owners.get(str(name).partition("[")[0])):
                    raise InputError(
                        f"There is no such parameter. Choose from: {', '.join(owners)}."
                    )
                if key == "priors":
                    parse_prior(top[key][name], name, unit_of(model, name))
                elif key == "bounds" and not isinstance(top[key][name], str | list):
                    raise InputError('Give "LOW:HIGH" or [LOW, HIGH].')
                elif isinstance(value, dict):
                    make_settings(model, **{key: {name: value[name]}})  # type: ignore[arg-type]


def _record(own: dict[str, Any], place: str, mistakes: _Mistakes, can_plan: bool) -> dict[str, Any]:
    options = only(own, RECORD_OPTIONS)
    with mistakes.at(place):
        if "file" not in own:
            raise InputError('It names no measurement. Add file = "run.csv".')
        reading = only(own, _READING)
        if "valve" in options:
            reading["input"], options["valve"] = options["valve"], True
        transient = read(own["file"], **reading)
        if can_plan:
            plan(transient, Settings(), **options)
        options["transient"] = transient
    return options
