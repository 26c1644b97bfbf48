"""The page's fields: one for each option. Reports use their labels too, from `label_of`.

A field holds what would be typed after its flag, a line for each time that the flag is given.
"""

from dataclasses import dataclass
from typing import get_args

from fitkit.data.choices import TIME_SOURCES, Transform
from fitkit.data.optical import MEASURES
from fitkit.models.registry import MODELS
from fitkit.physics.gases import GAS_NAMES
from fitkit.report.content.messages import label_of
from fitkit.spec.options import AUTO, FITTING, OPTIONS, READING, SAMPLING, SERIES, Option

ON, OFF = "true", "false"
FILLERS = {
    "pattern": Option(
        "",
        "Fills the list of curves from their names, such as {device}_{concentration}ppm.",
        "text",
    ),
    "samples": Option(
        "", "Fills the list of curves from a table with a row for each file.", "path"
    ),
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
    example: str = ""
    units: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    only: str = ""
    help: str = ""
    typed: bool = False  # It names a column of another file, which the page cannot list.

    @property
    def label(self) -> str:
        return label_of(self.name)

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
        Field("range", "e.g. 500:800", only="spectra",
              help="In nm. Or drag the ends in the plot."),
        Field("measure", "eot", words=("eot", "phase", "peak", "dip"), only="spectra",
              help="eot, phase, peak, dip, or a wavelength such as 650nm."),
        Field("interval", units=_TIMES),
        Field("times", words=TIME_SOURCES, only="spectra",
              help="The files' headers, names or dates, or a table of names and times."),
        Field("eot_range", "e.g. 8000:12000", only="spectra",
              help="Optical thicknesses in nm. Or drag the ends in the plot."),
        Field("dark", only="spectra", help="It is subtracted from each spectrum."),
        Field("reference", only="spectra", help="Each spectrum is divided by it."),
    ],
    "Film and gas": [
        Field("thickness", "e.g. 5.0 ± 0.2", _LENGTHS, help="It is needed for D."),
        Field("radius", "e.g. 6", ("nm", "µm"), help="For Knudsen theory."),
        Field("gas", words=tuple(GAS_NAMES)),
        Field("temperature", "e.g. 25", ("°C", "K"), help="The temperature of the gas."),
        Field("concentration", "e.g. 50, 100", _LEVELS,
              help="One for each exposure."),
        Field("liquid"),
    ],
    "Times": [
        Field("on", "automatic"),
        Field("off", "automatic", help="When the exposure ends, such as 10min. Or give a list."),
        Field("window", "all"),
        Field("exclude", "nothing", help="One range of times on each line, such as 178:182."),
    ],
    "Reading": [
        Field("sheet"),
        Field("signal", help="The column to fit."),
        Field("time", only="table", help="By default, fitkit finds it."),
        Field("time_unit", words=("s", "ms", "min", "h", "d")),
        Field("transform", words=get_args(Transform)),
        Field("decimal", words=("point", "comma")),
        Field("day_first", words=(ON, OFF)),
        Field("where", "e.g. position=2", only="table",
              help="One condition on each line, with = != < <= > or >=."),
        Field("error", only="table"),
        Field("reference_channel", only="table"),
        Field("input", only="table"),
        Field("valve", only="table", help="A column with the valve's state."),
        Field("staircase", only="table",
              help="Fit each step of this pressure or humidity column."),
    ],
    "Cycles": [
        Field("period", units=_TIMES),
        Field("schedule"),
        Field("phase"),
        Field("own_switches", only="table",
              help="By default the channels of a file share their switches."),
        Field("cycles"),
    ],
    "Additions to the model": [
        Field("drift"),
        Field("step"),
        Field("settling"),
        Field("spread"),
        Field("barrier"),
        Field("retained"),
        Field("lag", "e.g. 5 s", words=("fit",)),
        Field("recovery"),
        Field("fix", "e.g. alpha=0"),
        Field("bounds", "e.g. tau=1:600s"),
    ],
    "Cell and sample": [
        Field("chamber"),
        Field("chamber_signal", typed=True),
        Field("geometry"),
        Field("depth", "e.g. 0:0.2"),
    ],
    "Noise": [Field("noise"), Field("loss"), Field("blank")],
    "Pores and optics": [
        Field("porosity", "e.g. 0.70 ± 0.03"),
        Field("optical", "e.g. eot 500:800", words=MEASURES,
              help="For the porosity: eot or phase with the wavelengths, or peak or dip."),
        Field("skeleton", "silicon", words=("silicon", "silica"),
              help="silicon, silica or a refractive index."),
        Field("retardation"),
        Field("sites"),
        Field("bulk"),
    ],
    "Several curves": [
        Field("shared", "all of the material", only="shared",
              help="The parameters that all curves have in common, such as D, k."),
        Field("arrhenius", "e.g. D", only="shared"),
        Field("own_models", only="several"),
        Field("pattern", only="several"),
        Field("samples", only="several"),
    ],
    "Comparison": [Field("models")],
    "Posterior": [
        Field("priors", "e.g. alpha=log-normal(2, 1.5)"),
        Field("seed", "random"),
        Field("max_steps", "20000"),
    ],
}
# fmt: on
_APART = [Field(name) for name in ("model", "file", "device", "group")]
FIELDS = {field.name: field for group in [*_PLACED.values(), _APART] for field in group}
# An option that was given no place above is still offered.
_OTHERS = [Field(name) for name in DECLARED if name not in FIELDS]
FIELDS |= {field.name: field for field in _OTHERS}
GROUPS = _PLACED | ({"More": _OTHERS} if _OTHERS else {})
