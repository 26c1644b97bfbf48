"""The possible outcomes for a curve, and its row in the table."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fitkit.analyses.batches.sketch import Sketch, sketch
from fitkit.data.exposures.blanks import Stretch
from fitkit.data.exposures.cycle_figures import CycleFigures, strongest
from fitkit.errors import Notice
from fitkit.report.content import facts
from fitkit.report.content.names import label
from fitkit.report.content.sensor_figures import HEADINGS, figure
from fitkit.results.findings import Findings, Parameter, RecordFit
from fitkit.results.grading import Grade
from fitkit.results.means import mean_of
from fitkit.results.mechanism import Pace, pace_of
from fitkit.spec.quantities import key_of

STATUSES = ("ok", "warning", "unreliable", "blank", "failed", "pending")


@dataclass(frozen=True)
class Summary:
    """The part of a result that the table and the overview need. Thousands fit in memory."""

    signal: str
    unit: str
    simulated: bool
    parameters: dict[str, Parameter]
    symbols: dict[str, str]
    main: list[str]
    warnings: list[Notice]
    n: int
    rms: float
    seed: int | None
    ess: float | None
    sketch: Sketch
    model: str
    grade: Grade
    cycles: list[CycleFigures]
    concentration_unit: str
    figures: dict[str, Parameter]
    headline: list[str]
    mechanism: str
    pace: Pace | None

    @property
    def levelled_off(self) -> bool:
        return all(each.levelled_off for each in strongest(self.cycles))

    @property
    def recovery_cut_short(self) -> bool:
        return any(each.recovery_cut_short for each in strongest(self.cycles))


@dataclass(frozen=True)
class Fitted:
    summary: Summary
    result_text: str


@dataclass(frozen=True)
class Failure:
    reason: str
    bad_input: bool = False
    option: str | None = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Channels:
    selectors: list[str]


@dataclass(frozen=True, eq=False)
class BlankRun:
    """A curve at the concentration 0. It is not fitted, and it sets the detection limit."""

    readings: Stretch
    unit: str


Outcome = Fitted | Failure | Channels | BlankRun


@dataclass(frozen=True)
class Row:
    """One curve. With no summary, failure or blank, it is not yet fitted."""

    file: str
    channel: str
    summary: Summary | None = None
    failure: Failure | None = None
    result_file: str = ""
    sheet: str = ""  # if the batch reads several
    sample: dict[str, str] = field(default_factory=dict)
    listed: bool = True  # in the sample sheet, if there is one
    blank: BlankRun | None = None

    @property
    def signal(self) -> str:
        """The channel as `--signal` takes it, or with its name if that is a number."""
        if not self.summary:
            return self.channel
        name, number = self.summary.signal, self.channel.lstrip("#")
        # Columns may share a name, and then only the number tells them apart.
        numbered = number.isdecimal() and name not in (number, f"column {number}")
        return f"{name} (column {number})" if numbered else self.channel or name

    @property
    def channel_name(self) -> str:
        return f"column {self.signal}" if self.signal.isdecimal() else self.signal

    @property
    def name(self) -> str:
        within = ", ".join(filter(None, [self.sheet, self.channel and self.signal]))
        return f"{self.file} [{within}]" if within else self.file

    @property
    def warning_codes(self) -> list[str]:
        return list(dict.fromkeys(n.code for n in self.summary.warnings)) if self.summary else []

    @property
    def status(self) -> str:
        if not self.summary:
            return "failed" if self.failure else "blank" if self.blank else "pending"
        if any(map(facts.is_grave, self.summary.warnings)):
            return "unreliable"
        return "warning" if self.summary.warnings else "ok"


def condense(result: Findings) -> Summary:
    (record,), posterior = result.records, result.posterior
    assert record.grade
    parameters = result.parameters | _of_steps(result)
    main = facts.comparable(result) or facts.main_parameters(result)
    if result.is_staircase:  # A screen has no room for every step; the table has them all.
        ends = {str(result.parts[0].cycle), str(result.parts[-1].cycle)}
        main = {key: parameter for key, parameter in main.items() if parameter.scope in ends}
    return Summary(
        signal=record.data.name,
        unit=record.data.unit,
        simulated=record.data.simulated,
        parameters=parameters,
        symbols={key: label(result, parameter) for key, parameter in parameters.items()},
        main=list(main),
        warnings=result.warnings,
        n=result.statistics["n"],
        rms=result.rms,
        seed=posterior.seed if posterior else None,
        ess=posterior.ess if posterior else None,
        sketch=sketch(record),
        model=facts.model_name(result),
        grade=replace(record.grade, verdict=result.verdict),
        cycles=record.cycles,
        concentration_unit=record.data.concentration_unit,
        figures=dict(_figures(record)),
        headline=result.headline,
        mechanism=result.mechanism,
        pace=pace_of(record.data, record.cycles, result.follows_its_cell(record)),
    )


def _figures(record: RecordFit) -> Iterator[tuple[str, Parameter]]:
    """Of a curve with several cycles, the mean over those at the largest concentration."""
    cycles = record.strongest_cycles
    for name in HEADINGS:
        found = [p for each in cycles if (p := figure(each, name, record.data.unit))]
        if found and not (name == "change" and any(c.response is not None for c in cycles)):
            yield name, mean_of(found).estimate


def _of_steps(result: Findings) -> dict[str, Parameter]:
    """The levels and the isotherm of a staircase, as columns beside each step's parameters."""
    found, unit = {}, result.records[0].data.input_unit
    for part in result.parts if result.is_staircase else ():
        scope = str(part.cycle)
        for name, level in zip(("level_before", "level_after"), facts.levels(part), strict=True):
            given = Parameter(level, None, None, None, unit, "fixed", name, scope)
            found[key_of(name, scope)] = given
        if part.isotherm:
            found[key_of("isotherm", scope)] = replace(part.isotherm, scope=scope)
    return found
