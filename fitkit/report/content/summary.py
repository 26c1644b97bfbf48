"""A result as one screen of text."""

import textwrap
from collections.abc import Iterator, Sequence

from fitkit.mentions import Spelling, as_keywords
from fitkit.models.terms import HALF_TIME
from fitkit.report.content import facts, judgement, quoting
from fitkit.report.content.answer import answer, other_notes
from fitkit.report.content.markup import plain
from fitkit.report.content.messages import wording
from fitkit.report.content.names import INCIDENTAL, label, symbol
from fitkit.report.content.numbers import (
    compact,
    display_unit,
    exact,
    shown,
    statement,
)
from fitkit.report.content.sensor_figures import Record, calibration_of
from fitkit.report.content.table import Table
from fitkit.report.content.tables import (
    column_heading,
    comparison_table,
    cycle_table,
    interval_cell,
    step_table,
    truth_cell,
)
from fitkit.report.content.warning_groups import WarningGroup, grouped, groups_of
from fitkit.results.findings import Findings, Parameter
from fitkit.spec.measurement import Measurement

_WIDTH = 100
_MOST_CYCLES = 6
_STARTS = {"grave": ("!! WARNING", "!! "), "note": ("Note", "  ")}
_BACKGROUND = set(INCIDENTAL) - {"amplitude"}


def summarize(result: Findings, spell: Spelling = as_keywords, *, warnings: bool = True) -> str:
    """`spell` names the options in messages. Without `warnings`, see `warning_lines`."""
    groups, spell = groups_of(result) if warnings else [], wording(spell, result)
    lines = [
        *_about([record.data for record in result.records]),
        *_warnings([group for group in groups if group.level == "grave"], spell),
        *_answer(result, spell),
        "",
        *_steps(result),
        *_parameters(result),
        *_quality(result),
        *_comparison(result),
        *_cycles(result),
        *_parts(result),
    ]
    notes = [group.text for group in groups if group.level == "note"] + other_notes(result)
    closing = _warnings([group for group in groups if group.level in ("check", "limit")], spell)
    closing += _wrapped(f"Notes: {spell(' '.join(notes))}") if notes else []
    return _screen([*lines, "", *closing] if closing else lines)


def summarize_figures(record: Record, table: Table, spell: Spelling = as_keywords) -> str:
    lines = [*_about([record.data]), "", *_aligned(table.header, table.rows)]
    for text in (*table.notes, *calibration_of(record)):
        lines += _wrapped(text)
    return _screen([*lines, *_warnings(grouped([("", record.data.notices)]), wording(spell))])


def warning_lines(result: Findings, spell: Spelling = as_keywords) -> str:
    """Every warning, the gravest first; empty if there is none."""
    return _screen(_warnings(groups_of(result), wording(spell, result)))


def _about(measurements: list[Measurement]) -> Iterator[str]:
    alike: dict[tuple[bool, str], list[Measurement]] = {}
    for data in measurements:
        alike.setdefault((data.simulated, data.description), []).append(data)
    for (simulated, description), group in alike.items():
        count = sum(len(data.time) for data in group)
        about = "; ".join(filter(None, [f"{count} points", description]))
        labels = ", ".join(data.label for data in group)
        yield from _wrapped(f"{'SIMULATED data. ' if simulated else ''}{labels}: {about}")


def _warnings(groups: Sequence[WarningGroup], spell: Spelling) -> list[str]:
    lines = []
    for group in groups:
        start, indent = _STARTS.get(group.level, ("Warning", "  "))
        lines += _wrapped(f"{start}: {spell(group.text)}", indent)
    return lines


def _answer(result: Findings, spell: Spelling) -> Iterator[str]:
    for title, lines in answer(result, brief=True).items():
        text = " ".join(lines)
        yield from _wrapped(f"{title}: {spell(text) if title == 'Mechanism' else text}")


def _steps(result: Findings) -> list[str]:
    if not result.is_staircase:
        return []
    table = step_table(result, brief=True)
    return [*_aligned(table.header, table.rows), *_wrapped(" ".join(table.notes))]


def _parameters(result: Findings) -> Iterator[str]:
    listed = facts.worth_listing(result)
    by_record = _by_record(result)
    folded = {id(each) for column in by_record.values() for each in column}
    # One screen has no room for each record's baseline and noise.
    worth = {p.name for p in listed.values()} - _BACKGROUND - {"D_50"}
    by_record = {name: own for name, own in by_record.items() if name in worth}
    rows, given, others = [], [], []
    for key, parameter in listed.items():
        name = label(result, parameter)
        if id(parameter) in folded or parameter.name in (
            "sigma",
            "rho",
            "thickness_exponent",
            *HALF_TIME,
        ):
            continue
        if facts.is_given(parameter):
            given.append(statement(name, parameter))
        elif parameter.name in _BACKGROUND and key not in result.truth:
            others.append(statement(name, parameter))
        else:
            text = shown(parameter)
            truth = truth_cell(result, key)
            alone = quoting.own_interval(result, parameter)
            rows.append([name, text.estimate, text.unit, interval_cell(parameter), alone, truth])
    if rows:
        yield from _aligned(
            ["", "Estimate", "Unit", "95 % interval", "Chosen model alone", "True"], rows
        )
    for title, items in (("Also", others), ("Given", given)):
        if items:
            unbroken = (item.replace(" ", "\u00a0") for item in items)
            yield from _wrapped(f"{title}: {', '.join(unbroken)}")
    if by_record:
        yield from _record_table(result, by_record)


def _record_table(result: Findings, columns: dict[str, list[Parameter]]) -> list[str]:
    header = [column_heading(result, column[0]) for column in columns.values()]
    rows = [
        [record.data.label, *map(compact, own)]
        for record, *own in zip(result.records, *columns.values(), strict=True)
    ]
    return ["", *_aligned(["", *header], rows)]


def _by_record(result: Findings) -> dict[str, list[Parameter]]:
    """What each record of a shared fit has its own of, in one unit."""
    columns = {}
    for name in dict.fromkeys(p.name for p in result.parameters.values() if p.scope):
        found = [facts.find(result, name, index) for index in range(len(result.records))]
        own = [parameter for parameter in found if parameter and parameter.scope]
        if len(own) == len(found) > 1 and len({parameter.unit for parameter in own}) == 1:
            columns[name] = own
    return columns


def _quality(result: Findings) -> Iterator[str]:
    noises = [facts.noise_text(record) for record in result.records]
    if len(set(noises)) > 1:
        noises = [f"for {r.data.label} {n}" for r, n in zip(result.records, noises, strict=True)]
    noise = "; ".join(dict.fromkeys(noises))
    if result.is_staircase:
        noise = "the noise is estimated for each step"
    yield from _wrapped(f"Residual rms {facts.rms_text(result)}; {noise}.")
    if posterior := result.posterior:
        yield from _wrapped(
            f"Posterior medians: {'converged' if posterior.converged else 'NOT CONVERGED'}, "
            f"{posterior.ess:.0f} effective samples"
            f"{' in the weakest step' if result.is_staircase else ''}, seed {posterior.seed}."
        )


def _comparison(result: Findings) -> list[str]:
    if not result.comparison:
        return []
    table = comparison_table(result)
    lines = ["", *_aligned(table.header[:-1], [row[:-1] for row in table.rows])]
    if result.choice:
        lines += _wrapped(judgement.ranking_text(result))
        lines += _wrapped(judgement.acquaroli_result(result))
        lines.append(f"This fit alone: {result.choice.command}")  # unwrapped, for copying
    return lines


def _cycles(result: Findings) -> Iterator[str]:
    for index, record in enumerate(result.records):
        table = cycle_table(result, index, brief=True)
        if table and len(table.rows) > 1:  # The answer has the figures of a single cycle.
            yield record.data.label if len(result.records) > 1 else ""
            yield from _aligned(table.header, table.rows[:_MOST_CYCLES])
            hidden = len(table.rows) - _MOST_CYCLES
            more = [f"The report lists {hidden} more cycles."] if hidden > 0 else []
            yield from _wrapped(" ".join(more + table.notes))


def _parts(result: Findings) -> Iterator[str]:
    if not result.parts or result.is_staircase:
        return
    ranges = []
    for key, whole in facts.main_parameters(result).items():
        found = [part.result.parameters.get(key) for part in result.parts]
        values = [p.value for p in found if p and p.status == "determined"]
        name = symbol(result, whole.name)
        if not values:
            ranges.append(f"{name} determined in none")
            continue
        span = " to ".join(dict.fromkeys(exact(end(values), 3) for end in (min, max)))
        share = f" (determined in {len(values)})" if len(values) < len(found) else ""
        ranges.append(f"{name} {span} {display_unit(whole)[0]}".strip() + share)
    poor = sum(bool(facts.grave_headlines(part.result)) for part in result.parts)
    caution = f" {poor} of these fits cannot be trusted. The report says why." if poor else ""
    yield from _wrapped(
        f"{len(result.parts)} parts were fitted alone: {', '.join(ranges)}.{caution}"
    )


def _aligned(header: list[str], rows: list[list[str]]) -> list[str]:
    """Columns that hold something, continued below where the screen ends."""
    columns = [list(map(plain, column)) for column in zip(header, *rows, strict=True)]
    first, *rest = ([cell.ljust(max(map(len, c))) for cell in c] for c in columns if any(c[1:]))
    blocks = [first]
    for column in rest:
        if len(blocks[-1][0]) + 2 + len(column[0]) > _WIDTH and blocks[-1] is not first:
            blocks.append(first)
        blocks[-1] = [f"{left}  {cell}" for left, cell in zip(blocks[-1], column, strict=True)]
    return [line for block in blocks for line in block]


def _wrapped(text: str, indent: str = "  ") -> list[str]:
    return textwrap.wrap(plain(text), _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _screen(lines: list[str]) -> str:
    return "\n".join(plain(line).replace("\u00a0", " ").rstrip() for line in lines)
