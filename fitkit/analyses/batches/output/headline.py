"""What the screen and the overview show of a batch: the main parameters, and a count."""

from collections import Counter
from dataclasses import dataclass

from fitkit.analyses.batches.outcomes import STATUSES, Row
from fitkit.analyses.batches.output.table import parameter_keys
from fitkit.models.terms import HALF_TIME
from fitkit.report.content.numbers import compact, display_unit, heading, shown, with_unit
from fitkit.results.findings import Parameter

_MOST_QUOTED = 4
_IN_WORDS = {"warning": "with warnings", "pending": "not yet fitted"}


@dataclass(frozen=True)
class Column:
    """Marked-up text. The unit stands in the heading if all rows agree on it."""

    key: str
    heading: str
    has_unit: bool

    def parameter(self, row: Row) -> Parameter | None:
        return row.summary.parameters.get(self.key) if row.summary else None

    def text(self, row: Row) -> str:
        if not (parameter := self.parameter(row)):
            return ""
        return with_unit(compact(parameter), "" if self.has_unit else shown(parameter).unit)


def main_columns(rows: list[Row], also: tuple[str, ...] = ()) -> list[Column]:
    fits = [row.summary for row in rows if row.summary]
    main = {key for fit in fits for key in fit.main}.union(also)
    return _columns(rows, main | {key for fit in fits for key in fit.headline if key in HALF_TIME})


def quoted_columns(rows: list[Row]) -> list[Column]:
    """The parameters that are in the headline of most curves. A staircase has its main ones."""
    keys = Counter(key for row in rows if (fit := row.summary) for key in fit.headline or fit.main)
    return _columns(rows, {key for key, _ in keys.most_common(_MOST_QUOTED)})


def estimates_text(sampled: bool) -> str:
    kind = "medians ± one standard deviation" if sampled else "estimates ± one standard error"
    return (
        f"Values are {'posterior' if sampled else 'least-squares'} {kind}. An asymmetric 95 % "
        "interval is in brackets. < and > mark limits."
    )


def _columns(rows: list[Row], keys: set[str]) -> list[Column]:
    fits, columns = [row.summary for row in rows if row.summary], []
    for key in filter(keys.__contains__, parameter_keys(rows)):
        having = [fit for fit in fits if key in fit.parameters]
        units = {display_unit(fit.parameters[key])[0] for fit in having}
        common = len(units) == 1
        title = heading(having[0].symbols[key], min(units) if common else "")
        columns.append(Column(key, title, common))
    return columns


def status_counts(rows: list[Row]) -> dict[str, str]:
    """Such as {"ok": "37 ok", "failed": "1 failed"}."""
    counts = Counter(row.status for row in rows)
    return {s: f"{counts[s]} {_IN_WORDS.get(s, s)}" for s in STATUSES if counts[s]}


def curves(rows: list[Row]) -> str:
    return "1 curve" if len(rows) == 1 else f"{len(rows)} curves"


def simulated_label(rows: list[Row]) -> str:
    flags = [row.summary.simulated for row in rows if row.summary]
    if not any(flags):
        return ""
    return "SIMULATED data." if all(flags) else f"{sum(flags)} of these are SIMULATED data."
