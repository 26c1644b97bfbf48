"""The fields of dates and clocks, read a million at a time."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from fitkit.arrays import FloatArray

_MONTH_NAMES = (
    "jan ene gen|feb fev|mar mrz mär m??r|apr abr avr|may mai mag|jun giu|jul lug|aug ago|sep set"
    "|oct okt out ott|nov|dec dez dic"
)
_MONTHS = {n: month for month, ns in enumerate(_MONTH_NAMES.split("|"), 1) for n in ns.split()}
_NAME = rf"(?P<name>{'|'.join(map(re.escape, _MONTHS))})[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_CLOCK = (
    r"(?P<hour>\d{1,5}):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?"
    r"(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))? *(?:(?P<half>[ap])\.? *m\.?)?"
)
# After a date, points may stand for the colons.
_DATED_CLOCK = _CLOCK.replace("):(", ")[:.](", 1).replace("(?::(?P<second>", "(?:[:.](?P<second>")
_DASHED_CLOCK = r"(?P<hour>\d\d)-(?P<minute>\d\d)-(?P<second>\d\d)(?:[-.,](?P<fraction>\d+))?"
_ZONE = r" ?(?P<zone>[a-z]{1,5})? ?(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<middle>\d\d?)(?P=mark)(?P<last>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)[-./ ]*{_NAME}[-/, ]*(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME}[-/ ]+(?P<day>\d\d?)[-/, ]+(?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        *(rf"{date}[t_ ]+{_DASHED_CLOCK}" for date in _DATES[:2]),
        *(rf"{_WEEKDAY}{date}(?:[t_, -]+{_DATED_CLOCK}{_ZONE})?" for date in _DATES),
        rf"(?:(?P<days>\d+)(?: days?,? |d |\.(?=\d\d:\d\d:)|:(?=(?:\d\d:){{3}})))?{_CLOCK}z?",
        rf"(?P<negative>-){_CLOCK}",
        *(rf"{_CLOCK},? +{date}" for date in _DATES),
        rf"{_WEEKDAY}{_NAME} +(?P<day>\d\d?) {_CLOCK}{_ZONE} (?P<year>\d{{4}})",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[t_-](?P<hour>\d\d)(?P<minute>\d\d)"
        r"(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?z?",
    )
]
# Spectrometer programs write the local zone by name, and it changes with summer time.
_SUMMER_ZONE = re.compile(r"[a-z]{1,2}dt|[cewm]est|bst|mesz", re.IGNORECASE)
_TO_SHAPE = bytes.maketrans(b"123456789", b"0" * 9)


@lru_cache(maxsize=4096)
def match_stamp(text: str) -> re.Match[str] | None:
    if len(text) > 70:
        return None
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)


def stamp_fields(texts: np.ndarray) -> dict[str, FloatArray]:
    """Each field (`year`, `hour`, ...) of an array of bytes, with NaN in the rows that lack it.

    Texts that differ only in their digits have their fields at the same places, so one match
    serves them all. `first`, `middle` and `last` are the parts of a date of unknown order, and
    `offset` is the seconds by which the clock is ahead of UTC.
    """
    texts = np.ascontiguousarray(texts)
    characters = texts.view(np.uint8).reshape(len(texts), -1)
    shapes = np.frombuffer(texts.tobytes().translate(_TO_SHAPE), texts.dtype)
    fields: dict[str, FloatArray] = {}
    for shape, rows in _rows_by_shape(shapes):
        # One character for each byte keeps the places; Windows puts a narrow space before PM.
        spaced = shape.replace(b"\xe2\x80\xaf", b"   ").replace(b"\xc2\xa0", b"  ")
        text = re.sub(rb"[\x80-\xff]+", lambda run: b"?" * len(run[0]), spaced).decode()
        if not (match := match_stamp(text.strip())):
            continue
        indent = len(text) - len(text.lstrip())
        for name, values in _read_fields(match, characters[rows, indent:]).items():
            if isinstance(rows, slice):
                fields[name] = np.broadcast_to(values, len(texts))
                continue
            if name not in fields:
                fields[name] = np.full(len(texts), np.nan)
            fields[name][rows] = values
    return fields


def _rows_by_shape(shapes: np.ndarray) -> list[tuple[bytes, np.ndarray | slice]]:
    if np.all(shapes == shapes[0]):
        return [(shapes[0], slice(None))]
    codes, distinct = pd.factorize(shapes.astype(object))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return list(zip(distinct, groups, strict=True))


def _read_fields(match: re.Match[str], characters: np.ndarray) -> dict[str, FloatArray | float]:
    found = {name: text for name, text in match.groupdict().items() if text}
    fields: dict[str, FloatArray | float] = {}
    for name, text in found.items():
        if text.isdigit():
            digits = range(match.start(name), match.start(name) + min(len(text), 9))
            number = np.zeros(len(characters), np.int32)
            for place in digits:
                number *= 10
                number += characters[:, place] - 48
            fields[name] = number / (10.0 ** len(digits) if name == "fraction" else 1.0)
    if "name" in found:
        fields["month"] = _MONTHS[found["name"].lower()]
    if "half" in found:
        fields["hour"] = fields["hour"] % 12 + 12 * (found["half"].lower() == "p")
        fields.setdefault("second", 0.0)
    if "sign" in found:
        minutes = 60 * fields.pop("zone_hour") + fields.pop("zone_minute", 0.0)
        fields["offset"] = minutes * (60 if found["sign"] == "+" else -60)
    elif "zone" in found:
        fields["offset"] = 3600.0 * bool(_SUMMER_ZONE.fullmatch(found["zone"]))
    if "negative" in found:
        fields["negative"] = 1.0
    if found.get("mark") == ".":
        fields["dotted"] = 1.0
    return fields
