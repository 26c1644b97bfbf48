"""The options of every command that fits."""

import re
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

import typer

from fitkit.cli.reading import ReadOptions
from fitkit.errors import InputError

MODEL_NAMES = (
    "diffusion, wall, wall-tip, wall-own-tip, reversible, spread, exponential, two-exponentials, "
    "stretched, second-order, elovich, or your own FILE.py"
)
Text = str | None
Texts = list[str] | None


def option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


def flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


ModelOption = Annotated[str, option("--model", "NAME", f"{MODEL_NAMES}. Default: wall.")]
ThicknessOption = Annotated[Text, option("--thickness", "L", "For D: 5um, or '5.0+-0.2 um'.")]
RecoveryOption = Annotated[
    str, option("--recovery", "KIND", "adsorbing (default), or free: no sink in the purge.")
]
SeedOption = Annotated[
    int | None, typer.Option("--seed", metavar="N", min=0, help="Makes random numbers repeat.")
]


@dataclass(frozen=True)
class FitOptions:
    """Each is the keyword of `fitkit.fit` that has the same name."""

    on: Annotated[
        Texts,
        option("--on", "T", "When exposure begins: 0, 2.5min or 10,70,130min. Default: find it."),
    ] = None
    off: Annotated[Texts, option("--off", "T", "When it ends, likewise.")] = None
    thickness: ThicknessOption = None
    drift: Annotated[bool, flag("--drift", "Fit a linear drift of the baseline.")] = False
    noise: Annotated[str, option("--noise", "KIND", "auto (default), white or ar1.")] = "auto"
    recovery: RecoveryOption = "adsorbing"
    phase: Annotated[
        str, option("--phase", "KIND", "auto (default), uptake, recovery or cycle.")
    ] = "auto"
    window: Annotated[Text, option("--window", "T1:T2", "Fit only these times: 5:60min.")] = None
    period: Annotated[Text, option("--period", "T", "Repeat --on and --off at this period.")] = None
    schedule: Annotated[
        Text, option("--schedule", "FILE", "A table of on, off and concentration.")
    ] = None
    valve: Annotated[Text, option("--valve", "COL", "A column with the valve's state.")] = None
    concentration: Annotated[
        Texts, option("--concentration", "C", "One for each exposure: 50,100,200ppm.")
    ] = None
    cycles: Annotated[
        str, option("--cycles", "HOW", "whole (default); each or phases also fits them apart.")
    ] = "whole"
    lag: Annotated[Text, option("--lag", "T", "The chamber's filling time, or fit.")] = None
    step: Annotated[bool, flag("--step", "Fit an instant step from the medium's index.")] = False
    loss: Annotated[
        str, option("--loss", "KIND", "linear (default), or robust to set outliers aside.")
    ] = "linear"
    fix: Annotated[Texts, option("--fix", "NAME=VALUE", "Hold a parameter: alpha=0.")] = None
    bounds: Annotated[
        Texts, option("--bounds", "NAME=LOW:HIGH", "Bound a parameter: tau=1:600s.")
    ] = None
    radius: Annotated[Text, option("--radius", "R", "The pore radius, such as 6nm.")] = None
    temperature: Annotated[Text, option("--temperature", "TEMP", "Such as 25degC.")] = None
    gas: Annotated[
        Text, option("--gas", "NAME", "A name, or a molar mass in g/mol, for Knudsen theory.")
    ] = None
    sites: Annotated[Text, option("--sites", "N", "Adsorption sites per m², for k_a.")] = None
    liquid: Annotated[bool, flag("--liquid", "The medium is a liquid: D is effective.")] = False

    def keywords(self) -> dict[str, Any]:
        """The options that were given, as keywords of the library."""
        defaults = asdict(FitOptions())
        given = {name: value for name, value in asdict(self).items() if value != defaults[name]}
        given |= split_lists({n: given[n] for n in ("on", "off", "concentration") if n in given})
        given |= {n: assignments(given[n], f"--{n}") for n in ("fix", "bounds") if n in given}
        return given | ({"valve": True} if self.valve else {})

    def with_valve(self, reading: ReadOptions) -> ReadOptions:
        """`reading`, which must also fetch the valve's column if there is one."""
        if self.valve and reading.input:
            raise InputError("Give a column as --valve or as --input, not both.")
        return replace(reading, input=self.valve) if self.valve else reading


@dataclass(frozen=True)
class SamplingOptions:
    mcmc: Annotated[bool, flag("--mcmc", "Also sample the posterior with emcee.")] = False
    prior: Annotated[
        Texts,
        option(
            "--prior",
            "NAME=PRIOR",
            "uniform(A,B), log-uniform(A,B), normal(MEAN,SD) or log-normal(MEDIAN,FACTOR).",
        ),
    ] = None
    seed: SeedOption = None
    max_steps: Annotated[
        int | None,
        typer.Option("--max-steps", metavar="N", min=1, help="Give up sampling after N steps."),
    ] = None

    def keywords(self) -> dict[str, Any] | None:
        """The keywords of `fitkit.sample`, or None if there is to be no sampling."""
        if not self.mcmc and (self.prior or self.max_steps):
            raise InputError("--prior and --max-steps are for sampling. Add --mcmc.")
        priors = assignments(self.prior, "--prior") if self.prior else None
        given = {"seed": self.seed, "priors": priors, "max_steps": self.max_steps}
        return {k: v for k, v in given.items() if v is not None} if self.mcmc else None


def assignments(typed: list[str], name: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in typed]
    for text, (key, _, value) in zip(typed, pairs, strict=True):
        if not key.strip() or not value.strip():
            raise InputError(f"Cannot read {name} '{text}'. Write NAME=VALUE.")
    return {key.strip(): value.strip() for key, _, value in pairs}


def split_lists(options: dict[str, list[str]]) -> dict[str, list[str]]:
    """Repeated options and comma lists as one list each; a list's last unit holds for all of it."""
    lists = {
        name: [item for text in texts for item in _split(text)] for name, texts in options.items()
    }
    for name, texts in options.items():
        alone = all(len(items) < 2 for other, items in lists.items() if other != name)
        doubtful = len(texts) == 1 and re.fullmatch(r"-?\d+,\d+[^\d,.]*", texts[0])
        if doubtful and alone and name != "concentration":
            first, second = lists[name]
            raise InputError(
                f"--{name} {texts[0]} could be one time or two. Write "
                f"{texts[0].replace(',', '.')}, or --{name} {first} --{name} {second}."
            )
    return lists


def _split(text: str) -> list[str]:
    items = [item.strip() for item in text.split(",")]
    number = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
    unit = re.sub(number, "", items[-1], count=1)
    return [item + unit if re.fullmatch(number, item) else item for item in items]
