"""The titles that stand over whole curves: `Channel 2` above a column of s and one of µA."""

from typing import NamedTuple

from fitkit.data.tables.cells import NUMBER, QUANTITY, TEXT, kind_of
from fitkit.data.tables.labels import bare_unit, join_label, names_time, split_label, words
from fitkit.data.tables.layouts.rows import Pattern, Row


class Heading(NamedTuple):
    label: str = ""
    unit: str = ""
    comment: str = ""

    @property
    def is_bare(self) -> bool:
        """Whether it is a unit and no name."""
        unit = bare_unit(self.label)
        return not self.unit and (
            unit == "A" or split_label(self.label) == (unit, unit) != ("", "")
        )


def with_titles(
    headings: dict[int, Heading], above: list[Row], pattern: Pattern
) -> dict[int, Heading]:
    """`headings` with the titles in the rows `above` them.

    A title is the name of a column that has only a unit, and a remark on any other.
    """
    curves = _curves(headings)
    is_bare = any(headings[curve[0]].is_bare for curve in curves)
    if len(curves) < 2 and not is_bare:
        return headings

    def merit(titles: dict[int, str]) -> int:
        return len({titles[place] for curve in curves for place in curve[1:2] if place in titles})

    # Over full names, all but the nearest row are likelier to be settings.
    rows = [row for row in reversed(above) if not row.has_keys()][: None if is_bare else 1]
    titles = max((_titles(row, curves) for row in rows), key=merit, default={})
    # One cell in the corner of a sheet with several curves is the title of them all.
    if merit(titles) < 2 and sum(curve[1] in titles for curve in curves) < min(2, len(curves)):
        return headings
    titled = dict(headings)
    for place, title in titles.items():
        heading = headings[place]
        # Over a lone pair it is as likely to be the title of the file.
        if heading.is_bare and (len(curves) > 1 or len(pattern.places) > 2):
            titled[place] = Heading(title, bare_unit(heading.label), heading.comment)
        elif not heading.comment:
            titled[place] = heading._replace(comment=title)
    return titled


def _curves(headings: dict[int, Heading]) -> list[list[int]]:
    """The places of each time and of the named columns next to it."""
    named = {place: heading for place, heading in headings.items() if heading.label}
    times = [
        place
        for place, (label, unit, _) in named.items()
        if names_time(join_label(label, unit)) or words(label) == ["x"]
    ]
    if len(times) > 1 and list(named) == [place for time in times for place in (time - 1, time)]:
        return [[time, time - 1] for time in times]
    curves: list[list[int]] = []
    for place, heading in named.items():
        if place in times:
            curves.append([place])
        elif curves and curves[-1][-1] == place - 1 and kind_of(heading.label) != NUMBER:
            curves[-1].append(place)
    return [curve for curve in curves if len(curve) > 1]


def _titles(row: Row, curves: list[list[int]]) -> dict[int, str]:
    """The title of each signal. A cell, merged or not, applies up to the next filled cell."""
    titles = {}
    for time, *signals in curves:
        # A number above a signal is a calculated result. Above a time, it is a condition.
        title = row.text(time) if row.kinds[time : time + 1] in (TEXT, QUANTITY, NUMBER) else ""
        for place in signals:
            if row.kinds[place : place + 1] in (TEXT, QUANTITY):
                shares = place == signals[0] and title and not names_time(title)
                title = f"{title} {row.text(place)}" if shares else row.text(place)
            if title:
                titles[place] = title
    return titles
