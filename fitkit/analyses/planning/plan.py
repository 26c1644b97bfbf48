"""`fitkit.plan`, and the `Plan` that users hold."""

import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.analyses.encodable import for_the_screen
from fitkit.analyses.planning.mechanism import MECHANISM, plan_mechanism
from fitkit.analyses.planning.outlook import Outlook
from fitkit.analyses.planning.parameters import plan_parameters, wanted
from fitkit.analyses.planning.runs import checked_ranges
from fitkit.analyses.planning.table import experiments_table
from fitkit.errors import InputError, concerning
from fitkit.inference.numerics import numerics
from fitkit.mentions import Spelling, as_flags, as_keywords
from fitkit.models.definition import Definition
from fitkit.progress import Progress, reporting
from fitkit.report.content.markup import plain
from fitkit.results.findings import Findings, Part
from fitkit.spec.quantities import name_and_scope
from fitkit.units import Quantity, Range, parse

_WIDTH = 100
_LOOSEST = 0.25  # Beyond it, a linear error no longer says whether an interval is closed.


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Outlook):
    """A few `experiments`, the best first, for the `result` in hand.

    It `succeeds` if the first can be recommended. Otherwise `relax` names the options to widen.
    """

    result: Findings = field(kw_only=True)

    def summary(self) -> str:
        """One screen of text."""
        return for_the_screen(self.text())

    def text(self, spell: Spelling = as_keywords) -> str:
        """`spell` writes the options that it mentions."""
        table = experiments_table(self)
        cells = [list(map(plain, row)) for row in (table.header, *table.rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        grid = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        simulated = any(record.data.simulated for record in self.result.records)
        parts = [
            ["Simulated data"] * simulated,
            _wrapped(map(spell, self.advice)),
            grid if table.rows else [],
            _wrapped(map(spell, [*table.notes, *self.notes])),
        ]
        return "\n\n".join("\n".join(part) for part in parts if part).replace("\u00a0", " ")

    def plot(self, axes: Any = None) -> Any:
        """Draw the expected curves, and the expected errors against the thickness.

        `axes` has one for each of those that the plan has. The axes are returned.
        """
        from fitkit.analyses.planning.charts import plot

        return plot(self, self.result, axes)

    def write(
        self, folder: str | os.PathLike[str], *, rank: int = 1, overwrite: bool = False
    ) -> Path:
        """Write the plan, its figure, and a schedule and a study file for the run of that `rank`.

        Returns the path of the study file, which fits the new run with the data in hand.
        """
        from fitkit.analyses.planning.files import STUDY, plan_files, write_files

        write_files(
            Path(folder), plan_files(self, self.result, rank, self.text(as_flags)), overwrite
        )
        return Path(folder) / STUDY

    def __repr__(self) -> str:
        return self.summary()


@numerics()
def plan(
    result: Findings,
    want: str | Sequence[str] | None = None,
    *,
    thickness: Range | Quantity | None = None,
    longest: Quantity | None = None,
    interval: Quantity | None = None,
    concentration: Range | Quantity | None = None,
    precision: Quantity = 0.1,
    model: Definition | None = None,
    progress: Progress = None,
) -> Plan:
    """Find the run that would determine the parameters in `want`, together with the `result`.

    By default they are D and α. "mechanism" plans a test of what sets the pace.

    Say what you can vary: a range of `thickness` such as "0.5:20 um", the `longest` run, the
    shortest sampling `interval` and, for sites that fill up, a range of `concentration`. What is
    not given stays as it was. A run succeeds if each relative standard error is within `precision`.
    `model` and `progress` are as in `fitkit.sample`.
    """
    if not isinstance(result, Findings):
        message = "A plan needs the Result of a fit. Call fitkit.fit or fitkit.load first."
        raise InputError(message, option="result")
    if not isinstance(model, Definition | None):
        message = "A plan uses the model of the result. `model` is only for a model of your own."
        raise InputError(message, option="model")
    definition, notes = result.fitted_model(model), []
    typed = want if np.iterable(want) and not isinstance(want, str) else [want] * (want is not None)
    # A comma inside brackets belongs to a key, as in alpha[film, 2].
    names = [n for text in typed for n in re.split(r"\s*,\s*(?![^\[]*\])", str(text).strip()) if n]
    if result.is_staircase:
        part, names = _one_step(result, names)
        unit = part.result.records[0].data.input_unit
        levels = f"{part.level_before:.4g} to {part.level_after:.4g} {unit}".strip()
        result, notes = part.result, [f"This plan is for step {part.cycle}, from {levels}."]
    _check_result(result)
    ranges = checked_ranges(result, definition, thickness, longest, interval, concentration)
    goal = _precision(precision)
    if MECHANISM in names and (len(set(names)) > 1 or concentration is not None):
        raise InputError(
            "A test of the mechanism needs runs of its own, at the concentration in hand. Plan it "
            "with no other parameter and no range of concentrations.",
            option="want",
        )
    with reporting(progress):
        if MECHANISM in names:
            found = plan_mechanism(result, definition, ranges)
        else:
            names = wanted(result, definition, names)
            found = plan_parameters(result, definition, names, ranges, goal)
    advice = list(map(as_keywords, [*notes, *found.advice]))
    return Plan(**vars(replace(found, advice=advice)), result=result)


def _one_step(result: Findings, names: list[str]) -> tuple[Part, list[str]]:
    """The step that the names have, as in D[3], or else the first with a limit."""
    parts = {str(part.cycle): part for part in result.parts}
    names, steps = (
        [name_and_scope(name, "")[0] for name in names],
        {name_and_scope(name, "")[1] for name in names} - {""},
    )
    if len(steps) > 1 or steps - parts.keys():
        raise InputError(
            "A plan is for one step of a staircase. Name it as in D[2]. The fitted steps are "
            f"{', '.join(parts)}.",
            option="want",
        )
    limited = (part for part in result.parts if "not_determined" in part.result.codes)
    return parts[steps.pop()] if steps else next(limited, result.parts[0]), names


def _check_result(result: Findings) -> None:
    if sum(each.code == "no_response" for each in result.warnings) >= len(result.records):
        message = (
            "This result has no response above the noise, so nothing is known to plan from. "
            "Measure again at a higher concentration."
        )
    elif not result.starts:
        message = "This result does not hold its best fit. Fit it again."
    else:
        return
    raise InputError(message, option="result")


@concerning("precision")
def _precision(typed: Quantity) -> float:
    if not 0 < (share := parse(typed, "", "the precision")) <= _LOOSEST:
        raise InputError(
            f"The precision '{typed}' is out of range. Give a relative standard error above 0 and "
            f"up to {_LOOSEST:.0%}, such as 5%."
        )
    return share


def _wrapped(paragraphs: Iterable[str]) -> list[str]:
    return [
        line
        for text in paragraphs
        for line in textwrap.wrap(plain(text), _WIDTH, break_on_hyphens=False)
    ]
