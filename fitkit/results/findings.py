"""The outcome of an analysis. It holds all that a report needs, as plain data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from fitkit.arrays import FloatArray
from fitkit.data.exposures.cycle_figures import Calibration, CycleFigures, strongest
from fitkit.errors import InputError, Notice
from fitkit.mentions import as_keywords
from fitkit.models.definition import Definition
from fitkit.models.registry import MODELS
from fitkit.results.grading import Grade, Verdict
from fitkit.results.method import Method
from fitkit.results.posterior import Posterior
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Settings

Status = Literal["determined", "upper_limit", "lower_limit", "undetermined", "fixed"]
NoiseKind = Literal["white", "widened", "ar1", "wander"]
Mechanism = Literal["untested", "pores", "entry", "not-pores", "surface", "chamber", "mixed"]
PartPhase = Literal["cycle", "uptake", "recovery"]
CHAMBER_LIMITS = {"chamber_limited", "chamber_slower"}  # A film is no slower than its reference.


@dataclass(frozen=True)
class Parameter:
    """One quantity, in SI or in the signal's own unit.

    `low` and `high` bound a 95 % interval, and are None on a side that the data leave open. When
    `status` is a limit or `undetermined`, `value` is one of many that fit equally well: never
    quote it. A `fixed` one was given, perhaps with an uncertainty. Its key in
    `parameters` is `name`, or `name[scope]` when it belongs to one cycle or record.
    """

    value: float
    stderr: float | None
    low: float | None
    high: float | None
    unit: str
    status: Status
    name: str
    scope: str = ""

    def __post_init__(self) -> None:
        closed = (self.low is not None, self.high is not None)
        if self.status not in ("fixed", status_of(*closed)):
            raise ValueError(f"the status '{self.status}' of {self.name} does not match its bounds")

    def between(self, low: float | None, high: float | None) -> "Parameter":
        """With these ends, and the status that follows from them."""
        status = status_of(low is not None, high is not None)
        stderr = self.stderr if status == "determined" else None
        return replace(self, stderr=stderr, low=low, high=high, status=status)


def status_of(has_low: bool, has_high: bool) -> Status:
    if has_low:
        return "determined" if has_high else "lower_limit"
    return "upper_limit" if has_high else "undetermined"


@dataclass(frozen=True, eq=False)
class Profile:
    """Points on a profile likelihood, by rising value. The interval ends at a deviance of 3.84."""

    values: FloatArray
    deviance: FloatArray


@dataclass(frozen=True, eq=False)
class Curve:
    """The fitted curve for drawing, with 95 % bands for the curve and for a new reading."""

    time: FloatArray
    value: FloatArray
    low: FloatArray
    high: FloatArray
    predictive_low: FloatArray
    predictive_high: FloatArray


@dataclass(frozen=True, eq=False)
class RecordFit:
    """One measurement with its fit. `fitted` is the curve at the measured times.

    `noise` is `white`, `widened` (least squares, with intervals widened for the lag-one
    correlation `rho`), `wander` (widened for a wandering baseline too) or `ar1` (the correlation
    is in the likelihood). `sigma` is the scatter's standard deviation, in units of the error
    column if there is one. If the intervals were widened for a wander or a misfit, `misfit_sigma`
    is the white noise that would make them about as wide.
    """

    data: Measurement
    fitted: FloatArray
    curve: Curve
    rms: float
    noise: NoiseKind
    sigma: float
    rho: float
    misfit_sigma: float | None
    cycles: list[CycleFigures] = field(default_factory=list)
    calibration: Calibration | None = None
    grade: Grade | None = None

    @property
    def strongest_cycles(self) -> list[CycleFigures]:
        return strongest(self.cycles)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model in a comparison. `delta` is its criterion above the best one's.

    `added` has the options that `auto` added to it. Of the models that `auto` passes over, only
    `wall` has all its `parameters`, and those that are tied have the effective ones and any that
    may enter the headline.
    """

    model: str
    delta: float
    tied: bool
    misfit: bool
    rms: float
    free_parameters: int
    parameters: dict[str, Parameter]
    curve: Curve
    verdict: Verdict | None = None
    added: dict[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return model_label(self.model, self.added)


def model_label(model: str, added: dict[str, Any]) -> str:
    """Such as "diffusion + step + lag" or "wall + free recovery"."""
    pieces = (
        name if value in (True, "fit") else f"{value} {name}" for name, value in added.items()
    )
    return " + ".join([model, *pieces])


@dataclass(frozen=True)
class Choice:
    """What `auto` took, at this `place` in the comparison, after so many `fits`.

    With `options` in the place of `auto`, as in the `command`, that one fit is made alone.
    """

    place: int
    fits: int
    options: dict[str, Any]
    command: str = ""


@dataclass(frozen=True, eq=False)
class Part:
    """The fit of one cycle alone, or of one phase of it, or of one step of a staircase.

    A step has its number as `cycle`, the `phase` uptake if it goes up, and its levels in the
    input's unit. `isotherm` is the sum of the equilibrium changes up to `level_after`.
    """

    cycle: int
    phase: PartPhase
    result: "Findings"
    level_before: float | None = None
    level_after: float | None = None
    isotherm: Parameter | None = None


def step_numbers(numbers: list[int]) -> str:
    """Such as "step 2" or "steps 1–4, 7"."""
    starts = [number for number in numbers if number - 1 not in numbers]
    ends = [number for number in numbers if number + 1 not in numbers]
    runs = (str(a) if a == b else f"{a}–{b}" for a, b in zip(starts, ends, strict=True))
    return f"step{'s' if len(numbers) > 1 else ''} {', '.join(runs)}"


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """A fit of one record or several, with a posterior if it was sampled.

    `warnings` say what limits the numbers, and `notes` what they mean. `truth` holds the true
    values of simulated data. `starts` holds points that span the confidence region, from which
    sampling begins. The `verdict` is that of the record that is fitted worst. `headline` has the
    keys of the parameters to quote, in order. `mechanism` is what limits the rate.
    """

    model: str
    parameters: dict[str, Parameter]
    statistics: dict[str, Any]
    warnings: list[Notice]
    notes: list[str]
    description: str
    settings: Settings
    versions: dict[str, str]
    profiles: dict[str, Profile]
    starts: list[dict[str, float]]
    records: list[RecordFit]
    command: str = ""
    truth: dict[str, float] = field(default_factory=dict)
    comparison: list[Candidate] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    posterior: Posterior | None = None
    method: Method = field(default_factory=Method)
    verdict: Verdict = "poor"
    choice: Choice | None = None
    headline: list[str] = field(default_factory=list)
    mechanism: Mechanism = "untested"
    # A model is code: it stays in memory and never enters the file.
    definition: Any = field(default=None, metadata={"stored": False})

    @property
    def rms(self) -> float:
        """The root mean square of data minus curve."""
        return float(self.statistics["rms"])

    @property
    def codes(self) -> set[str]:
        return {notice.code for notice in self.warnings}

    def follows_its_cell(self, record: RecordFit) -> bool:
        start = as_keywords(f"{record.data.label}: ") if len(self.records) > 1 else ""
        return any(n.code in CHAMBER_LIMITS and n.message.startswith(start) for n in self.warnings)

    @property
    def is_staircase(self) -> bool:
        return any(part.level_after is not None for part in self.parts)

    @property
    def builtin_model(self) -> Definition | None:
        """None for a user's model, which may have taken the name of one in the registry."""
        model = MODELS.get(self.model)
        is_ours = model and model.description == self.description
        return model.with_pieces(self.settings.pieces) if model and is_ours else None

    def fitted_model(self, given: Definition | None = None) -> Definition:
        model = given or self.definition or self.builtin_model
        if model is None or model.name != self.model:
            message = f"This result is of your own model '{self.model}'. Pass it as model=."
            raise InputError(message, option="model")
        return model


F = TypeVar("F", bound=Findings)


def with_repeat(result: F, spell: Callable[[dict[str, Any]], str]) -> F:
    """With the command that `spell` makes of the options that `auto` chose, if it chose."""
    if not result.choice:
        return result
    return replace(result, choice=replace(result.choice, command=spell(result.choice.options)))
