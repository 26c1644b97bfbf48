"""The spectra in a JCAMP-DX file (McDonald and Wilks, Appl. Spectrosc. 42, 151 (1988))."""

import re
from collections.abc import Iterator

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.spectra.formats.axes import in_nanometres, is_monotonic
from fitkit.data.spectra.formats.blocks import Block
from fitkit.data.spectra.spectrum import MIN_POINTS, Spectrum, are_counts
from fitkit.data.tables import limits
from fitkit.data.tables.labels import split_label
from fitkit.errors import InputError, Notice

Records = dict[str, str]

_DATA_RECORD = re.compile(rb"(?im)^[ \t]*## *(XY[ _-]?(DATA|POINTS)|(PEAK|DATA) ?TABLE) *=")
_NUMBER = {
    mark: re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?|\?")
    for mark, digits in ((".", r"\d+\.?\d*|\.\d+"), (",", r"\d+(?:,\d+)?"))
}
# In the compressed forms a letter stands for a sign and a first digit: of a value (SQZ), of a
# difference from the value before (DIF), or of how often the last entry occurs (DUP).
_SIGNED_DIGITS = [*map(str, range(10)), *map(str, range(-1, -10, -1))]
_SQZ = dict(zip("@ABCDEFGHIabcdefghi", _SIGNED_DIGITS, strict=True))
_DIF = dict(zip("%JKLMNOPQRjklmnopqr", _SIGNED_DIGITS, strict=True))
_DUP = dict(zip("STUVWXYZs", "123456789", strict=True))
_ENTRY = re.compile(r"[@%A-Za-s][\d.]*|[-+]?[\d.]+(?:[eE][-+]\d\d)?|\?")
_COMPRESSED = re.compile(r"[@%A-DF-Za-df-s]")
_CENTURY_TURN = 70  # two-digit years below this are of the present century


def is_jcamp(content: bytes) -> bool:
    return b"##" in content and bool(_DATA_RECORD.search(content))


def jcamp_blocks(text: str, source: str, decimal: str | None, notices: list[Notice]) -> list[Block]:
    found = [records for records in _records(text) if {"XYDATA", "XYPOINTS"} & records.keys()]
    if not found:
        raise InputError(
            f"{source} is JCAMP-DX, but has no ##XYDATA or ##XYPOINTS. Export the whole spectrum "
            "in that form, or as two columns of text."
        )
    blocks = []
    for number, records in enumerate(found, 1):
        try:
            axis, values = _points(records, decimal)
        except (ValueError, IndexError, KeyError) as cause:
            why = f"it lacks ##{cause.args[0]}" if isinstance(cause, KeyError) else cause
            raise InputError(
                f"Block {number} of {source} cannot be read as JCAMP-DX: {why}. Export it again, "
                "or as two columns of text."
            ) from cause
        axis, is_wavelength = in_nanometres(axis, records.get("XUNITS", ""), "", notices)
        # SpectraSuite labels counts with the unit that they would have once corrected.
        label = "" if are_counts(values) else records.get("YUNITS", "").capitalize()
        spectrum = Spectrum(
            axis, values, source, *split_label(label), _stamp(records), is_wavelength
        )
        blocks.append(Block(number, " ".join(records.get("TITLE", "").split()), spectrum))
    return blocks


def _records(text: str) -> Iterator[Records]:
    """Each block's labelled records. Units that a block leaves out are those of the one before."""
    records: Records = {}
    for record in re.split(r"^[ \t]*##", re.sub(r"\$\$.*", "", text), flags=re.MULTILINE)[1:]:
        label, _, value = record.partition("=")
        label = re.sub(r"[\s/_-]", "", label).upper()
        if label in ("TITLE", "END"):
            yield records
            records = {key: records[key] for key in ("XUNITS", "YUNITS") if key in records}
        records[label] = value.strip()
    yield records


def _points(records: Records, decimal: str | None) -> tuple[FloatArray, FloatArray]:
    def setting(label: str, default: str | None = None) -> float:
        text = records[label] if default is None else records.get(label) or default
        return float(text.split()[0].strip(",;").replace(",", "."))

    form, _, body = records.get("XYDATA", records.get("XYPOINTS", "")).partition("\n")
    if "++" in form:
        first, last = setting("FIRSTX"), setting("LASTX")
        has_commas = "," in (records["FIRSTX"] + records["LASTX"]) and "." not in body
        values = _ordinates(body.replace(",", ".") if has_commas or decimal == "," else body)
        axis = np.linspace(first, last, len(values))
        # One lost line would move every wavelength.
        if len(values) != setting("NPOINTS"):
            raise ValueError(f"it has {len(values)} values where ##NPOINTS is {records['NPOINTS']}")
    else:
        axis, values = _pairs(body, decimal)
        axis = axis * setting("XFACTOR", "1")
    if len(values) < MIN_POINTS:
        raise ValueError(f"it has only {len(values)} points")
    return axis, values * setting("YFACTOR", "1")


def _pairs(body: str, decimal: str | None) -> tuple[FloatArray, FloatArray]:
    """The standard has decimal points, but some programs follow the locale: `500,25, 39,995`."""
    for mark in decimal or ("." if "." in body else ".,"):
        texts = _NUMBER[mark].findall(body)
        numbers = np.array([t.replace(",", ".").replace("?", "nan") for t in texts], dtype=float)
        if len(numbers) % 2 == 0 and is_monotonic(numbers[::2]):
            return numbers[::2], numbers[1::2]
    raise ValueError("its numbers are not pairs of a wavelength and a value")


def _ordinates(body: str) -> FloatArray:
    """The values of `(X++(Y..Y))`, where each line starts with an abscissa."""
    entry = _ENTRY if _COMPRESSED.search(body) else _NUMBER["."]
    values: list[float] = []
    difference = None
    for line in body.splitlines():
        # After a difference, the next line repeats the last value as a check.
        is_check = difference is not None
        for text in entry.findall(line)[1:]:
            lead, rest = text[0], text[1:]
            if lead in _DUP:
                repeats = int(_DUP[lead] + rest) - 1
                limits.refuse_past(limits.MAX_ROWS, len(values) + repeats, "values", "the block")
                values += [values[-1] + (difference or 0) * (n + 1) for n in range(repeats)]
            elif lead in _DIF:
                difference = float(_DIF[lead] + rest)
                values.append(values[-1] + difference)
            else:
                difference = None
                if not is_check:
                    values.append(np.nan if lead == "?" else float(_SQZ.get(lead, lead) + rest))
            is_check = False
    return np.array(values)


def _stamp(records: Records) -> str:
    """The standard puts the year first, as in 25/03/01."""
    text = records.get("LONGDATE") or f"{records.get('DATE', '')} {records.get('TIME', '')}"
    clock = re.search(r"\d+:\d\d:\d\d(\.\d+)?", text)
    date = re.match(r"(\d{4}|\d\d)[/-](\d\d)[/-](\d\d)\b", text)
    if not clock or not date:
        return clock[0] if clock else ""
    year = int(date[1])
    if year < 100:
        year += 2000 if year < _CENTURY_TURN else 1900
    return f"{year}-{date[2]}-{date[3]} {clock[0]}"
