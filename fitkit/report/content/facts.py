"""Look-ups in a result, and the short statements that several outputs share."""

from fitkit.errors import Notice
from fitkit.models.terms import ARRHENIUS, EFFECTIVE
from fitkit.report.content.markup import listing
from fitkit.report.content.names import INCIDENTAL, described, term
from fitkit.report.content.numbers import exact, marked_unit, number, significant, with_unit
from fitkit.results.findings import (
    Candidate,
    Findings,
    Parameter,
    Part,
    RecordFit,
    step_numbers,
)
from fitkit.results.warning_kinds import GRAVE


def is_simulated(result: Findings) -> bool:
    return any(record.data.simulated for record in result.records)


def caption(result: Findings, text: str) -> str:
    return f"Simulated data. {text}" if is_simulated(result) else text


def whose(result: Findings, *records: RecordFit) -> str:
    """Such as " of run1 and run2"; empty if these are all the records of the result."""
    names = [record.data.label for record in records]
    return f" of {listing(names)}" if len(names) < len(result.records) else ""


def is_grave(notice: Notice) -> bool:
    return notice.code in GRAVE


def grave_headlines(result: Findings) -> list[str]:
    def place(code: str) -> str:
        steps = [part.cycle for part in result.parts if code in part.result.codes]
        return f" in {step_numbers(steps)}" if result.is_staircase and steps else ""

    return [headline + place(code) for code, headline in GRAVE.items() if code in result.codes]


def levels(step: Part) -> tuple[float, float]:
    assert step.level_before is not None and step.level_after is not None
    return step.level_before, step.level_after


def step_parameters(result: Findings) -> dict[str, Parameter]:
    """One of each main parameter of a staircase, by name."""
    return {parameter.name: parameter for parameter in main_parameters(result).values()}


def isotherm_text(result: Findings) -> str:
    if not (parts := [part for part in result.parts if part.isotherm]):
        return ""
    start = with_unit(level_text(result, levels(parts[0])[0]), result.records[0].data.input_unit)
    without = ", without the instant step" if result.settings.step else ""
    return (
        f"The isotherm is the sum of the fitted equilibrium changes of "
        f"{step_numbers([part.cycle for part in parts])}, from {start}{without}; their "
        "uncertainties add in quadrature."
    )


def level_text(result: Findings, level: float) -> str:
    """To two digits of the smallest step."""
    smallest = min(abs(after - before) for before, after in map(levels, result.parts))
    return exact(round(level, 1 - significant(smallest or 1).adjusted()) + 0.0)


def find(
    result: Findings, name: str, record: int = 0, cycle: int | None = None
) -> Parameter | None:
    """A record's own parameter, or else the one that all records share. `cycle` counts from 0."""
    data = result.records[record].data
    scope = [data.label] if len(result.records) > 1 else []
    if cycle is not None and len(data.exposures) > 1:
        scope.append(str(cycle + 1))
    return result.parameters.get(f"{name}[{', '.join(scope)}]") or result.parameters.get(name)


def without_cycles(result: Findings) -> dict[str, Parameter]:
    """The parameters, without those that the table of cycles or of steps holds."""
    if result.is_staircase:
        return {key: p for key, p in result.parameters.items() if not p.scope}
    own = {
        id(find(result, name, index, cycle))
        for index, record in enumerate(result.records)
        if len(record.data.exposures) > 1
        for cycle in range(len(record.data.exposures))
        for name in ("amplitude", "on", "off")
    }
    return {key: p for key, p in result.parameters.items() if id(p) not in own or not p.scope}


def worth_listing(result: Findings) -> dict[str, Parameter]:
    """`without_cycles`, and without τ_eff and D_eff where they only repeat τ and D."""
    spans = result.choice and sum(each.tied for each in result.comparison) > 1
    again = () if described(result).stores or spans else EFFECTIVE
    found = comparable(result) | without_cycles(result)
    listed = sorted(found.items(), key=lambda item: item[1].name in INCIDENTAL)
    return {key: p for key, p in listed if p.name not in again or key in result.truth}


def main_parameters(result: Findings, owner: Candidate | None = None) -> dict[str, Parameter]:
    """The fitted properties of the film, without those that only restate others."""
    return {
        key: parameter
        for key, parameter in (owner or result).parameters.items()
        if parameter.status != "fixed" and term(result, parameter.name).rank == "main"
    }


def comparable(result: Findings) -> dict[str, Parameter]:
    """After `auto`, the effective values, which mean the same in every model."""
    return {key: p for key, p in result.parameters.items() if result.choice and key in EFFECTIVE}


def is_given(parameter: Parameter) -> bool:
    return parameter.status == "fixed" and parameter.name != "D_theory"


def is_common(parameter: Parameter) -> bool:
    """Whether it belongs to all records. An activation energy's scope names a parameter."""
    return not parameter.scope or parameter.name in ARRHENIUS


def rms_text(result: Findings) -> str:
    units = {record.data.unit for record in result.records}
    if len(units) > 1:
        return ", ".join(
            f"{with_unit(number(r.rms), marked_unit(r.data.unit))} ({r.data.label})"
            for r in result.records
        )
    return with_unit(number(result.rms), marked_unit(units.pop()))


def noise_text(record: RecordFit) -> str:
    return {
        "widened": "the intervals allow for correlated noise",
        "wander": "the intervals allow for a slow wander",
        "ar1": "correlated noise is in the likelihood",
    }.get(record.noise, "the noise is taken as white")


def chosen(result: Findings) -> Candidate:
    """The one in the comparison that this result is of."""
    return result.comparison[result.choice.place if result.choice else 0]


def model_name(result: Findings) -> str:
    return chosen(result).label if result.choice else result.model
