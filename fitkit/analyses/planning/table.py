"""The ranked experiments as a table."""

from fitkit.analyses.planning.mechanism import MECHANISM
from fitkit.analyses.planning.outlook import Outlook
from fitkit.analyses.planning.runs import Experiment
from fitkit.analyses.planning.words import (
    length_text,
    levels_text,
    name_text,
    percent,
    share_text,
    time_text,
)
from fitkit.report.content.table import Table


def experiments_table(plan: Outlook) -> Table:
    is_test = plan.want == [MECHANISM]
    errors = ["Error of n"] if is_test else [f"Error of {name_text(name)}" for name in plan.want]
    header = [
        "Run",
        "Film",
        "Concentration",
        "On",
        "Off",
        "Length",
        "Interval",
        *errors,
        "Succeeds",
    ]
    rows = [[str(rank), *_cells(each, plan)] for rank, each in enumerate(plan.experiments, start=1)]
    if plan.present:
        rows.append(["Now", *[""] * 6, *map(percent, plan.present.values()), ""])
    notes = [
        "The half-time goes as the thickness to the power n: 2 for the pores, 1 for their mouths, "
        "and 0 for the chamber or the surface."
        if is_test
        else "A standard error depends on the true values. Its median over all that the data allow "
        "is shown, with the range for 80\u00a0% of them. "
        f"'Succeeds' is the share for which every error is {percent(plan.precision or 0)} "
        "or less."
    ]
    has_films = any(not each.is_reference for each in plan.experiments)
    return Table("plan", "The best runs.", header, rows, notes=notes * has_films)


def _cells(each: Experiment, plan: Outlook) -> list[str]:
    exposures = each.run.exposures()
    film = length_text(each.thickness) if each.thickness else "reference" * each.is_reference
    errors = [_error(each, name) for name in plan.want]
    return [
        film,
        levels_text(each.run),
        time_text(*(exposure.on for exposure in exposures)),
        time_text(*(exposure.off for exposure in exposures if exposure.off)),
        time_text(each.duration),
        time_text(each.interval),
        *errors,
        "" if plan.want == [MECHANISM] else share_text(each.share),
    ]


def _error(each: Experiment, name: str) -> str:
    if name == MECHANISM:
        return "" if each.is_reference else f"{each.expected[name]:.2f}"
    low, high = (percent(end).removesuffix("\u00a0%") for end in each.likely[name])
    return percent(each.expected[name]) + ("" if low == high else f" ({low} to {high})")
