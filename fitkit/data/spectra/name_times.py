"""Times written into the names of files or the headings of columns."""

import re

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.tables.labels import is_time_unit, seconds_in
from fitkit.data.tables.stamps import match_stamp
from fitkit.data.tables.table import Dialect
from fitkit.data.tables.times.clocks import elapsed_seconds
from fitkit.errors import Notice

_CLOCK = r"([01]\d|2[0-3]){0}([0-5]\d){0}([0-5]\d)(?:[-._](\d{{3}}))?s?(?!\d)"
_DATED = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)[-_T ]*" + _CLOCK.format("[-_.:hm]?"))
_UNDATED = re.compile(r"(?<![\d.])(?<!\d{4}-)" + _CLOCK.format("[-.:]") + r"(?![-.]\d)")
_NUMBER = r"(?:(?<![^\s=_])-)?\d+(?:[.,]\d+)?"
_DURATION = re.compile(rf"({_NUMBER})[ _]?([^\W\d_]+)")


def times_in_names(names: list[str], dialect: Dialect, notices: list[Notice]) -> FloatArray | None:
    """Seconds, if every name holds a clock or a duration and they are not all the same."""
    candidates = [_durations(names)]
    if all(stamps := [_clock(name) for name in names]):
        unit = dialect.time_unit or ""
        clocks = elapsed_seconds(stamps, "the list of names", notices, dialect.day_first, unit)
        candidates.insert(0, clocks)
    return next((s for s in candidates if s is not None and np.ptp(s) > 0), None)


def varying_number(names: list[str], whole: bool = False) -> FloatArray | None:
    """The number that tells `names` apart, if there is exactly one."""
    found = [re.findall(r"\d+" if whole else _NUMBER, name) for name in names]
    if len({len(numbers) for numbers in found}) != 1:
        return None
    columns = [np.array([float(n.replace(",", ".")) for n in c]) for c in zip(*found, strict=True)]
    varying = [column for column in columns if np.ptp(column)]
    return varying[0] if len(varying) == 1 else None


def _clock(name: str) -> str:
    if match_stamp(name):
        return name
    if match := _DATED.search(name):
        return "{}-{}-{} {}:{}:{}.{}".format(*match.groups("0"))
    clocks = list(_UNDATED.finditer(name))
    return "{}:{}:{}.{}".format(*clocks[-1].groups("0")) if clocks else ""


def _durations(names: list[str]) -> FloatArray | None:
    """`30s`, `2min` or `1h30min`. A term that every name shares is a setting, such as 100ms."""
    # In "30 S" alone, S can only be seconds.
    names = [name.lower() if _DURATION.fullmatch(name) else name for name in names]
    terms = [[term for term in _DURATION.findall(name) if is_time_unit(term[1])] for name in names]
    if not all(terms):
        return None
    settings = set.intersection(*map(set, terms))
    return np.array(
        [
            sum(
                float(number.replace(",", ".")) * (seconds_in(unit) or 1)
                for number, unit in found
                if (number, unit) not in settings
            )
            for found in terms
        ],
        dtype=float,
    )
