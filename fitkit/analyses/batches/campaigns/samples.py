"""Each curve's device and conditions, from a sample sheet or a pattern in the file names."""

import re
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, Protocol

from fitkit.data.tables.grid import text_cells
from fitkit.data.tables.labels import plain, split_label, words
from fitkit.data.tables.source import load
from fitkit.errors import InputError, concerning
from fitkit.spec.options import FITTING
from fitkit.units import is_list, split_list

Sample = dict[str, str]  # by the name of its property, with a unit where that has one
OPTIONS = ("concentration", "thickness", "temperature")  # These enter each curve's fit.
TIMES = ("on", "off", "window")  # These do too, but they do not define groups.
_PLACES = ("file", "sheet", "channel")
_HEADINGS = {
    "file": {"file", "filename", "files", "path"},
    "sheet": {"sheet"},
    "channel": {"channel", "signal"},
    "device": {"device", "sensor", "chip", "sample", "replicate"},
    "concentration": {"concentration", "conc"},
    "thickness": {"thickness"},
    "temperature": {"temperature", "temp"},
    "on": {"on", "onset"},
    "off": {"off"},
    "window": {"window"},
}
_IGNORED_WORDS = {"name", "id", "number", "no", "film", "gas", "time", "times"}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "date", "operator"}
_QUANTITY = r"-?\d+(?:[.,]\d+)?(?:[eE]-?\d+)?"


class Samples(Protocol):
    def of(self, label: str, sheet: str, channel: str) -> Sample | None: ...


@concerning("samples")
def read_samples(path: Path) -> Samples:
    source = load(path)
    grid = [list(map(plain, row)) for row in text_cells(source) if any(row)]
    roles = [[_role(cell) for cell in row] for row in grid]
    first = next((place for place, row in enumerate(roles) if "file" in dict(row)), None)
    if first is None:
        raise InputError(
            f"{source.name} has no column of files. Use headings like these: file, device, "
            "concentration (ppm), thickness (um), temperature (degC)."
        )
    names = [name for name, _ in roles[first] if name]
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"{source.name} has two columns for the {min(twice)}. Remove one.")
    if long := next((row for row in grid[first:] if any(row[len(roles[first]) :])), None):
        raise InputError(
            f"{source.name} has more cells than headings in the row of {long[0]}. Give every "
            "column a heading, and put a number with a decimal comma in quotes."
        )
    rows = [
        {
            name: with_unit(cell, unit)
            for (name, unit), cell in zip(roles[first], row, strict=False)
            if name and cell
        }
        for row in grid[first + 1 :]
    ]
    return _Sheet([checked(row, source.name) for row in rows if "file" in row], source.name)


def described(sample: Sample) -> str:
    return "; ".join(sample.values()) or "all"


def with_unit(cell: str, unit: str) -> str:
    """Add the unit to a cell that ends in a number. In a window such as 5:, before the colon."""
    return re.sub(r"(?<=\d)(?=\s*:?$)", lambda _: f" {unit}".rstrip(), cell, count=1)


def _role(heading: str) -> tuple[str, str]:
    """What a column holds, and its unit. A column of remarks gets an empty name."""
    name, unit = split_label(heading)
    own = set(words(name)) - _IGNORED_WORDS
    role = next((r for r, known in _HEADINGS.items() if own and own <= known), name)
    unit = unit.lower() if role in TIMES else unit  # as in OFF (MIN)
    return "" if own & _REMARKS else role, "" if role in (*_PLACES, "device") else unit


def checked(sample: Sample, place: str) -> Sample:
    for name in sample.keys() & {*OPTIONS, *TIMES}:
        try:
            if name != "concentration" and sample[name].rstrip(" :")[-1:].isdigit():
                raise InputError("It needs a unit, in the heading or after the number.")
            parsed(name, sample[name])
        except InputError as error:
            raise InputError(f"{place} has the {name} '{sample[name]}'. {error}") from error
    return sample


def parsed(name: str, text: str) -> Any:
    parse = FITTING[name].parse
    assert parse
    return parse(own_options({name: text})[name])


def own_options(sample: Sample) -> dict[str, Any]:
    """The options of the curve's fit. In a time such as 2,5 min, a lone comma is a decimal mark."""
    return {
        name: split_list(text) if name in ("on", "off") and is_list(text) else text
        for name, text in sample.items()
        if name in OPTIONS + TIMES
    }


class _Sheet:
    """A file is named by the end of its path, with or without its extension, in any letter case."""

    def __init__(self, rows: list[Sample], place: str) -> None:
        self._place, self._rows = place, dict[tuple[str, ...], list[Sample]]()
        for row in rows:
            self._rows.setdefault(_parts(row["file"])[-1:], []).append(row)

    def of(self, label: str, sheet: str, channel: str) -> Sample | None:
        own, found = {"sheet": sheet, "channel": channel}, list[Sample]()
        for parts in dict.fromkeys(
            [_parts(label), _parts(str(PurePosixPath(label).with_suffix("")))]
        ):
            found += [
                row
                for row in self._rows.get(parts[-1:], [])
                if all(a == b for a, b in zip(_parts(row["file"])[::-1], parts[::-1], strict=False))
                and all(row.get(k, v).casefold() == v.casefold() or not v for k, v in own.items())
            ]
        samples = [{k: v for k, v in row.items() if k not in _PLACES} for row in found]
        if any(each != samples[0] for each in samples) and not self._is_by_channel(found, channel):
            raise InputError(f"{self._place} has rows for {label} that differ. Keep one.")
        return samples[0] if samples else None

    @staticmethod
    def _is_by_channel(rows: list[Sample], channel: str) -> bool:
        """Rows for several channels, of a file whose channels have not been listed yet."""
        return not channel and all("channel" in row for row in rows)


class Pattern:
    """Such as "{device}_{concentration}ppm", where * stands for anything."""

    @concerning("pattern")
    def __init__(self, text: str) -> None:
        self._text = text.replace("\\", "/")
        pieces = re.split(r"\{ *(\w+(?: \w+)*) *\}", self._text.rstrip("/"))
        self._names, self._units, expression = pieces[1::2], {}, ""
        if not self._names or len(set(self._names)) < len(self._names):
            raise InputError(
                f"The pattern '{text}' must name each property once, in braces, such as "
                '"{device}_{concentration}ppm".'
            )
        for before, name, after in zip(pieces[::2], self._names, pieces[2::2], strict=False):
            value = "[^/]+?"
            if name in OPTIONS:
                self._units[name] = unit = re.match(r" ?(?:[^\W\d_]|[%°])*", after)[0].strip()  # type: ignore[index]
                value = _QUANTITY + ("" if unit else r" ?(?:[^\W\d_]|[%°])*")
            expression += f"{_literal(before)}({value})" + " ?" * (name in OPTIONS)
        ending = _literal(pieces[-1]) + r"(?:\.[a-z]\w*)?$"
        self._expression = re.compile(f"(?:^|/){expression}{ending}", re.IGNORECASE)

    def of(self, label: str, sheet: str, channel: str) -> Sample | None:
        # A pattern with a slash may end at a folder, and must if it ends in one.
        folders = PurePosixPath(label).parents[:-1] if "/" in self._text else ()
        places = [label, *map(str, folders)][self._text.endswith("/") :]
        if not (match := next(filter(None, map(self._expression.search, places)), None)):
            return None
        sample = {
            name: f"{text} {self._units.get(name, '')}".strip()
            for name, text in zip(self._names, match.groups(), strict=True)
        }
        with suppress(KeyError):  # File names have no degree sign, and C alone is the coulomb.
            sample["temperature"] = re.sub(r"(?<=\d) ?C$", " degC", sample["temperature"])
        return checked(sample, label)


def _literal(text: str) -> str:
    return re.escape(text).replace(r"\*", "[^/]*?")


def _parts(path: str) -> tuple[str, ...]:
    return PurePosixPath(plain(path).replace("\\", "/").casefold()).parts
