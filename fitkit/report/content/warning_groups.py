"""Warnings grouped by kind, counted, and ordered by what they mean for the numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fitkit.errors import Notice
from fitkit.mentions import as_keywords
from fitkit.report.content.markup import some_of
from fitkit.results.findings import Findings
from fitkit.results.warning_kinds import Level, importance, level_of, title_of


@dataclass(frozen=True)
class WarningGroup:
    """The warnings of one kind among `total` curves.

    `cases` has each curve's name with its message. The name is empty where the message is about
    the whole result. The texts name options as keywords; `messages` prepares them for a page.
    """

    code: str
    level: Level
    cases: list[tuple[str, str]]
    total: int

    @property
    def title(self) -> str:
        return title_of(self.code)

    @property
    def curves(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.cases if name))

    @property
    def count(self) -> str:
        """Such as "3 of 16 curves" or "all 16 curves"."""
        if (count := len(self.curves)) == self.total:
            return "both curves" if count == 2 else f"all {count} curves"
        return f"{count} of {self.total} curves"

    @property
    def has_more(self) -> bool:
        """Whether `text` leaves out some of the messages."""
        return len(self.curves) > 1 and len({message for _, message in self.cases}) > 1

    @property
    def lines(self) -> list[str]:
        """Every message, after the name of its curve."""
        return [f"{name}: {message}" if name else message for name, message in self.cases]

    @property
    def text(self) -> str:
        if len(self.curves) < 2:
            return " ".join(dict.fromkeys(self.lines))
        names = f": {some_of(self.curves)}" if len(self.curves) < self.total else ""
        example = f"For example, {self.lines[0]}" if self.has_more else self.cases[0][1]
        example = "" if self.has_more and self.level == "note" else example
        return f"{self.title} ({self.count}{names}). {example}".rstrip()


def grouped(curves: Iterable[tuple[str, Sequence[Notice]]]) -> list[WarningGroup]:
    """`curves` has each curve's name and warnings. The gravest group is first, and notes last."""
    curves = list(curves)
    cases = [(name if curves[1:] else "", notice) for name, own in curves for notice in own]
    return _groups(cases, len(curves))


def groups_of(result: Findings) -> list[WarningGroup]:
    """In a shared fit, a message about one record starts with that record's label."""
    labels = [record.data.label for record in result.records if result.records[1:]]

    def case(notice: Notice) -> tuple[str, Notice]:
        for label in sorted(labels, key=len, reverse=True):
            if notice.message.startswith(start := as_keywords(f"{label}: ")):
                return label, Notice(notice.code, notice.message.removeprefix(start))
        return "", notice

    return _groups(list(map(case, result.warnings)), len(result.records))


def _groups(cases: list[tuple[str, Notice]], total: int) -> list[WarningGroup]:
    found: dict[tuple[str, Level], list[tuple[str, str]]] = {}
    for name, notice in sorted(cases, key=lambda case: importance(case[1])):
        found.setdefault((notice.code, level_of(notice)), []).append((name, notice.message))
    return [WarningGroup(code, level, own, total) for (code, level), own in found.items()]
