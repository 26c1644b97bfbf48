"""Every option, declared once.

The Python keywords and their help, the flags, and the keys of a study file all follow from these
fields. What `parse` returns fills the field of the same name in `Settings` or `RecordSpec`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, TypedDict, get_args, get_origin

from fitkit.data.choices import DecimalMark, FilePath, Selector, Transform
from fitkit.data.optical import optical_named
from fitkit.errors import InputError
from fitkit.models.registry import MODELS
from fitkit.models.seam import Recovery
from fitkit.spec import parsing
from fitkit.spec.parsing import Times
from fitkit.units import Quantity, Range

Noise = Literal["auto", "white", "ar1", "wander"]
Phase = Literal["auto", "uptake", "recovery", "cycle"]
Cycles = Literal["whole", "each", "phases"]
Geometry = Literal["film", "membrane", "cylinder", "sphere"]
Loss = Literal["linear", "robust"]
# How a value is written on the command line or in TOML.
# Commas separate the items of a `list`, but not of what is `repeated`.
Syntax = Literal[
    "flag",
    "count",
    "text",
    "path",
    "column",
    "quantity",
    "quantities",
    "range",
    "list",
    "repeated",
    "table",
]


@dataclass(frozen=True)
class Option:
    """One option. If `per_record`, each record may have its own value."""

    metavar: str
    help: str
    syntax: Syntax = "quantity"
    parse: Callable[[Any], Any] | None = None
    default: Any = None
    per_record: bool = False
    flags: str = ""  # only if the flag differs from the option's name
    choices: tuple[str, ...] = ()


def flag(help: str) -> Option:
    return Option("", help, "flag", bool, False)


def _choice(help: str, default: str, per_record: bool = False) -> Option:
    return Option("KIND", help, "text", default=default, per_record=per_record)


def _own(
    metavar: str, help: str, syntax: Syntax = "quantity", parse: Any = None, **more: Any
) -> Option:
    return Option(metavar, help, syntax, parse, per_record=True, **more)


# fmt: off
class KeywordOptions(TypedDict, total=False):
    phase: Annotated[Phase, _choice(
        "What the record shows: auto (default), uptake, recovery or cycle.", "auto",
        per_record=True)]
    window: Annotated[Range | None, _own(
        "T1:T2", "Fit only these times: 5:60min.", "range", parsing.window)]
    exclude: Annotated[Range | Sequence[Range] | None, _own(
        "T1:T2", "Leave out a time range, such as a spike. Can be repeated.", "repeated",
        parsing.stretches)]
    period: Annotated[Quantity | None, _own(
        "T", "Repeat the first exposure at this period.", parse=parsing.period)]
    schedule: Annotated[FilePath | Sequence[Any] | None, _own(
        "FILE", "A table of on, off and concentration.", "path", parsing.schedule)]
    valve: Annotated[bool, _own(
        "COL", "The valve's column. In Python, True uses the input column.", "column",
        bool, default=False)]
    staircase: Annotated[bool, _own(
        "COL", "Fit each step of this pressure or humidity column. In Python, True uses the input "
        "column.", "column", bool, default=False)]
    own_switches: Annotated[bool, _own(
        "", "Find the switch times from this channel alone, and ignore the other channels.", "flag",
        bool, default=False)]
    concentration: Annotated[Sequence[Quantity] | Quantity | None, _own(
        "C", "One for each exposure: 50,100,200ppm. Also %, %RH, p/p0, Pa, Torr, nM, mg/mL.",
        "list", parsing.concentrations)]
    cycles: Annotated[Cycles, _choice(
        "whole (default) fits the whole record. each also fits every cycle separately. phases "
        "also fits every uptake and recovery separately.", "whole")]
    lag: Annotated[Quantity | None, Option(
        "T", "The chamber's filling time, or the word fit to estimate it.", parse=parsing.lag)]
    chamber: Annotated[Any, _own(
        "FILE", "A run of a fast sensor in the same cell, to correct for the cell's response.",
        "path", parsing.reference)]
    chamber_signal: Annotated[Selector | None, _own(
        "COL", "The signal column of --chamber, if that file has several.", "column")]
    step: Annotated[bool, flag("Fit an instant step, as from the medium's refractive index.")]
    settling: Annotated[bool, flag("Fit a baseline that settles exponentially.")]
    spread: Annotated[bool, flag("Add a spread of pore sizes to diffusion or reversible.")]
    barrier: Annotated[bool, flag("Add a barrier at the pore's mouth.")]
    geometry: Annotated[Geometry, _choice(
        "film (default), or a membrane, cylinder or sphere that is open on all sides. --thickness "
        "is then the whole thickness or the diameter.", "film")]
    depth: Annotated[Range | None, _own(
        "A:B", "The sensed layer, from the open face: fractions (0:0.2) or lengths (1:1.5um).",
        "range", parsing.depth)]
    retained: Annotated[bool, flag("For a descriptive curve: add a part that never recovers.")]
    blank: Annotated[Any, _own(
        "FILE", "A run of this sensor with no analyte, which shows how its baseline wanders.",
        "path")]
    loss: Annotated[Loss, _choice("linear (default), or robust to set outliers aside.", "linear")]
    fix: Annotated[Mapping[str, Quantity] | None, Option(
        "NAME=VALUE", "Fix a parameter, such as alpha=0.", "table")]
    bounds: Annotated[Mapping[str, Range] | None, Option(
        "NAME=LOW:HIGH", "Bound a parameter, such as tau=1:600s.", "table")]
    radius: Annotated[Quantity | None, _own(
        "R", "The pore radius, such as 6nm.", parse=parsing.radius)]
    temperature: Annotated[Quantity | None, _own(
        "TEMP", "The temperature, such as 25degC.", parse=parsing.temperature)]
    gas: Annotated[Quantity | None, Option(
        "NAME", "For Knudsen theory: the gas, or its molar mass in g/mol.", parse=parsing.gas)]
    sites: Annotated[Quantity | None, Option(
        "N", "Adsorption sites per m², for k_a.", parse=parsing.sites)]
    liquid: Annotated[bool, flag("The medium is a liquid: D is effective.")]
    bulk: Annotated[bool, flag("The sample has no pores: D is a plain diffusivity.")]
    retardation: Annotated[Quantity | None, _own(
        "R", "(Gas + adsorbate)/gas, such as 4000+-500. It gives the diffusivity in the pore.",
        parse=parsing.retardation)]
    porosity: Annotated[Quantity | None, _own(
        "P", "The porosity, such as 0.7+-0.03. With an optical signal, it gives the retardation.",
        parse=parsing.porosity)]
    optical: Annotated[str | None, _own(
        "WHAT", 'For --porosity, what the signal in a table is: "eot 500:800", "phase 500:800", '
        "peak or dip.", parse=optical_named)]
    skeleton: Annotated[Quantity, Option(
        "NAME", "For --porosity, the pore walls: silicon (default), silica or an index.",
        parse=parsing.skeleton, default="silicon")]


class FitOptions(KeywordOptions, total=False):
    """Adds the options that `fit` also takes by position."""

    on: Annotated[Times, _own(
        "T", "When each exposure begins: 2.5min, or 10,70,130min. Default: automatic.", "list",
        parsing.on_times)]
    off: Annotated[Times, _own(
        "T", "When each exposure ends. Default: automatic.", "list", parsing.off_times)]
    thickness: Annotated[Quantity | Sequence[Quantity] | None, _own(
        "L", "The film's thickness, needed for D: 5um, or 5.0+-0.2um. A staircase may have a list, "
        "one for each step.",
        "quantities", parsing.thicknesses)]
    drift: Annotated[bool, flag("Fit a linear drift of the baseline.")]
    noise: Annotated[Noise, _choice(
        "auto (default) widens the intervals if the noise is correlated or the baseline wanders. "
        "wander always allows for a wandering baseline. white assumes independent noise. ar1 fits "
        "with correlated noise.", "auto")]
    recovery: Annotated[Recovery, _choice(
        "adsorbing (default): adsorption goes on during the purge. free: it stops. separate: a "
        "descriptive curve gets a second time constant for the recovery.", "adsorbing")]


class ReadOptions(TypedDict, total=False):
    time: Annotated[Selector | None, _own(
        "COL", "The time column, by name or number from 1.", "column")]
    signal: Annotated[Selector | Sequence[Selector] | None, _own(
        "COL", "The signal column, by name or number from 1.", "column")]
    error: Annotated[Selector | None, _own(
        "COL", "A column of the signal's standard uncertainty.", "column")]
    input: Annotated[Selector | None, _own(
        "COL", "A measured concentration or pressure, in place of ideal steps.", "column")]
    reference_channel: Annotated[Selector | None, _own(
        "COL", "A control sensor's column, whose change is subtracted from the signal.", "column")]
    where: Annotated[str | Sequence[str] | None, _own(
        "COL=VALUE", "Keep only matching rows. Also != < <= > >=. Can be repeated.", "repeated")]
    transform: Annotated[Transform | None, _own(
        "KIND", f"Convert the signal to one of: {', '.join(get_args(Transform))}.", "text")]
    sheet: Annotated[Selector | None, _own(
        "NAME", "The workbook's sheet, by name or number.", "column")]
    time_unit: Annotated[str | None, _own(
        "UNIT", "The unit of the file's times: ms, s, min, h or d.", "text")]
    day_first: Annotated[bool | None, _own(
        "", "How to read an ambiguous date, such as 01/02/2025.", "flag",
        flags="--day-first/--month-first")]
    decimal: Annotated[DecimalMark | None, _own(
        "MARK", "The decimal mark, point or comma, if the file is ambiguous.", "text")]
    interval: Annotated[Quantity | None, _own(
        "TIME", "A fixed time between spectra or rows, such as 30s.")]
    times: Annotated[Any, _own(
        "FILE", "Spectra: a table of file names and times, or header, name or modified.", "path")]
    range: Annotated[Range | None, _own(
        "LOW:HIGH", "Spectra: the wavelengths to use, such as 500:800 (nm).", "range")]
    measure: Annotated[Quantity | None, _own(
        "WHAT", "Spectra: eot (the default), phase, peak, dip, or a wavelength such as 650nm.")]
    eot_range: Annotated[Range | None, _own(
        "LOW:HIGH", "Spectra: the range to search for the optical thickness (nm).", "range")]
    dark: Annotated[FilePath | None, _own("FILE", "Spectra: a dark spectrum to subtract.", "path")]
    reference: Annotated[FilePath | None, _own(
        "FILE", "Spectra: a lamp spectrum to divide by.", "path")]
# fmt: on


class BatchOptions(FitOptions, ReadOptions, total=False):
    pass


class ObservingOptions(TypedDict, total=False):
    """The fit options that describe the record and need no model."""

    on: Times
    off: Times
    phase: Phase
    period: Quantity | None
    schedule: FilePath | Sequence[Any] | None
    valve: bool
    own_switches: bool
    blank: Any
    concentration: Sequence[Quantity] | Quantity | None
    thickness: Quantity | None
    window: Range | None
    exclude: Range | Sequence[Range] | None
    loss: Loss


def _declared(fields: type) -> dict[str, Option]:
    hints = fields.__annotations__
    return {
        name: replace(option, choices=get_args(kind) if get_origin(kind) is Literal else ())
        for name, (kind, option) in zip(hints, map(get_args, hints.values()), strict=True)
    }


_FITTING, READING = _declared(FitOptions), _declared(ReadOptions)
# The most used come first in the help.
FITTING = dict(sorted(_FITTING.items(), key=lambda item: item[0] in KeywordOptions.__annotations__))
OBSERVING = {name: FITTING[name] for name in ObservingOptions.__annotations__}
AUTO = "auto"
MODEL_NAMES = f"{', '.join(MODELS)}, or your own FILE.py"
MODEL = {
    "model": Option(
        "NAME", f"{AUTO} to choose, or {MODEL_NAMES}. Default: wall.", "path", default="wall"
    )
}
SAMPLING = {
    "mcmc": flag("Also sample the posterior with emcee."),
    "priors": Option(
        "NAME=PRIOR",
        "uniform(A,B), log-uniform(A,B), normal(MEAN,SD) or log-normal(MEDIAN,FACTOR).",
        "table",
        flags="--prior",
    ),
    "seed": Option("N", "The random seed, for repeatable results.", "count", parsing.seed),
    "max_steps": Option("N", "Give up sampling after N steps.", "count", parsing.max_steps),
}
SERIES = {
    "record": Option("", "Each record's own options.", "list"),
    "label": _own("", "The record's name.", "text", str, default=""),
    "shared": Option("", "The parameters that all records have in common.", "list", parsing.names),
    "arrhenius": Option(
        "", "The parameters that follow exp(−E/RT).", "list", parsing.names, default=()
    ),
}
FILE = {"file": _own("FILE", "The measurement.", "path")}
OPTIONS = MODEL | FILE | READING | FITTING | SERIES | SAMPLING


def with_input_column(options: dict[str, Any]) -> dict[str, Any]:
    """Convert `valve=COLUMN` or `staircase=COLUMN` to the Python form: True, and `input=COLUMN`."""
    named = [name for name in ("staircase", "valve", "input") if name in options]
    if len(named) > 1:
        message = f"Give a column as --{named[0]} or as --{named[1]}, not both."
        raise InputError(message, option=named[0])
    if named in ([], ["input"]):
        return options
    return options | {named[0]: True, "input": options[named[0]]}
