"""The page's fields: one for each option, with a name that needs no manual.

A field holds what would be typed after its flag, a line for each time that the flag is given.
"""

from dataclasses import dataclass
from typing import get_args

from fitkit.data.choices import TIME_SOURCES, Transform
from fitkit.data.optical import MEASURES
from fitkit.models.registry import MODELS
from fitkit.physics.gases import GAS_NAMES
from fitkit.spec.options import AUTO, FITTING, OPTIONS, READING, SAMPLING, SERIES, Option

ON, OFF = "true", "false"
FILLERS = {
    "pattern": Option("", "Fills the list from names: {device}_{concentration}ppm.", "text"),
    "samples": Option("", "Fills the list from a table with a row for each file.", "path"),
}
OF_A_SHARED_FIT = {name: SERIES[name] for name in ("shared", "arrhenius")}
OF_A_POSTERIOR = {name: SAMPLING[name] for name in ("priors", "seed", "max_steps")}
DECLARED = (
    READING
    | FITTING
    | OF_A_POSTERIOR
    | OF_A_SHARED_FIT
    | FILLERS
    | {
        "model": Option("", "", "text", choices=(AUTO, *MODELS)),
        "models": Option("", "The models that Compare fits.", "list", choices=tuple(MODELS)),
        "own_models": Option("", "By default, auto chooses one model for a campaign.", "flag"),
        "file": OPTIONS["file"],
        **dict.fromkeys(("device", "group"), Option("", "", "text", per_record=True)),
    }
)


@dataclass(frozen=True)
class Field:
    """`words` are its choices, and `units` those to pick from. It shows `only` for such work."""

    name: str
    label: str
    example: str = ""
    units: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    only: str = ""
    help: str = ""
    typed: bool = False  # It names a column of another file, which the page cannot list.

    @property
    def option(self) -> Option:
        return DECLARED[self.name]

    @property
    def choices(self) -> tuple[str, ...]:
        return self.words or self.option.choices


_LENGTHS, _TIMES = ("µm", "nm", "mm"), ("s", "ms", "min", "h")
_OF_GASES = ("ppm", "ppb", "%", "%RH", "p/p0", "Pa", "kPa", "Torr")
_LEVELS = (*_OF_GASES, "nM", "µM", "mM", "M", "µg/mL", "mg/mL")
# fmt: off
_PLACED: dict[str, list[Field]] = {
    "Spectra": [
        Field("range", "Wavelengths", "e.g. 500:800", only="spectra",
              help="In nm. Or drag the ends in the plot."),
        Field("measure", "Measure", "eot", words=("eot", "phase", "peak", "dip"), only="spectra",
              help="eot, phase, peak, dip, or a wavelength such as 650nm."),
        Field("interval", "Time between readings", units=_TIMES),
        Field("times", "Times from", words=TIME_SOURCES, only="spectra",
              help="The files' headers, names or dates, or a table of names and times."),
        Field("eot_range", "Seek the peak in", "e.g. 8000:12000", only="spectra",
              help="Optical thicknesses in nm. Or drag the ends in the plot."),
        Field("dark", "Dark spectrum", only="spectra", help="It is subtracted."),
        Field("reference", "Lamp spectrum", only="spectra", help="Each spectrum is divided by it."),
    ],
    "Film and gas": [
        Field("thickness", "Thickness", "e.g. 5.0 ± 0.2", _LENGTHS, help="It turns τ into D."),
        Field("radius", "Pore radius", "e.g. 6", ("nm", "µm"), help="For Knudsen theory."),
        Field("gas", "Gas", words=tuple(GAS_NAMES)),
        Field("temperature", "Temperature", "e.g. 25", ("°C", "K"), help="Of the gas."),
        Field("concentration", "Concentrations", "e.g. 50, 100", _LEVELS,
              help="One for each exposure."),
        Field("liquid", "In a liquid"),
    ],
    "Times": [
        Field("on", "On", "found"),
        Field("off", "Off", "found", help="When exposure ends: 10min, or a list."),
        Field("window", "Window", "all"),
        Field("exclude", "Leave out", "nothing", help="A stretch on each line: 178:182."),
    ],
    "Reading": [
        Field("sheet", "Sheet"),
        Field("signal", "Signal", help="The column to fit."),
        Field("time", "Time column", only="table", help="By default it is found."),
        Field("time_unit", "Unit of time", words=("s", "ms", "min", "h", "d")),
        Field("transform", "Signal as", words=get_args(Transform)),
        Field("decimal", "Decimal mark", words=("point", "comma")),
        Field("day_first", "Day before month", words=(ON, OFF)),
        Field("where", "Only rows with", "e.g. position=2", only="table",
              help="A condition on each line; also != < <= > >=."),
        Field("error", "Uncertainty column", only="table"),
        Field("reference_channel", "Control sensor", only="table"),
        Field("input", "Measured drive", only="table"),
        Field("valve", "Valve column", only="table", help="A column with the valve's state."),
        Field("staircase", "Staircase column", only="table",
              help="Fit each step of this pressure or humidity column."),
    ],
    "Cycles": [
        Field("period", "Period", units=_TIMES),
        Field("schedule", "Schedule"),
        Field("phase", "The record shows"),
        Field("own_switches", "Switches from this channel alone", only="table",
              help="By default the channels of a file share their switches."),
        Field("cycles", "Fit cycles"),
    ],
    "Additions to the model": [
        Field("drift", "Drift"),
        Field("step", "Instant step"),
        Field("settling", "Settling baseline"),
        Field("spread", "Spread of pore sizes"),
        Field("barrier", "Barrier at the mouth"),
        Field("retained", "Retained share"),
        Field("lag", "Chamber lag", "e.g. 5 s", words=("fit",)),
        Field("recovery", "Recovery"),
        Field("fix", "Hold", "e.g. alpha=0"),
        Field("bounds", "Bounds", "e.g. tau=1:600s"),
    ],
    "Cell and sample": [
        Field("chamber", "Reference of the cell"),
        Field("chamber_signal", "Column of the reference", typed=True),
        Field("geometry", "Shape of the sample"),
        Field("depth", "Sensed depth", "e.g. 0:0.2"),
    ],
    "Noise": [Field("noise", "Noise"), Field("loss", "Loss"), Field("blank", "Blank run")],
    "Pores": [
        Field("porosity", "Porosity", "e.g. 0.70 ± 0.03"),
        Field("optical", "The signal is", "e.g. eot 500:800", words=MEASURES,
              help="For the porosity: eot or phase with the wavelengths, or peak or dip."),
        Field("skeleton", "Pore walls", "silicon", words=("silicon", "silica"),
              help="silicon, silica or a refractive index."),
        Field("retardation", "Retardation"),
        Field("sites", "Sites per m²"),
        Field("bulk", "No pores"),
    ],
    "Several curves": [
        Field("shared", "Shared", "the material's", only="shared",
              help="The parameters that all curves have in common, such as D, k."),
        Field("arrhenius", "Arrhenius law for", "e.g. D", only="shared"),
        Field("own_models", "A model for each curve", only="several"),
        Field("pattern", "Fill from the names", only="several"),
        Field("samples", "Fill from a sample sheet", only="several"),
    ],
    "Comparison": [Field("models", "Models")],
    "Posterior": [
        Field("priors", "Priors", "e.g. alpha=log-normal(2, 1.5)"),
        Field("seed", "Seed", "random"),
        Field("max_steps", "Most steps", "20000"),
    ],
}
# fmt: on
_APART = [Field(name, name.capitalize()) for name in ("model", "file", "device", "group")]
FIELDS = {field.name: field for group in [*_PLACED.values(), _APART] for field in group}
# An option that was given no place above is still offered.
_OTHERS = [Field(n, n.replace("_", " ").capitalize()) for n in DECLARED if n not in FIELDS]
FIELDS |= {field.name: field for field in _OTHERS}
GROUPS = _PLACED | ({"More": _OTHERS} if _OTHERS else {})
