"""What a microcontroller prints: `19:23:11.891 -> R1: 10.2 kΩ, T: 24.1`, with messages between."""

import re
from collections import Counter

import numpy as np

from fitkit.data.tables.labels import is_unit
from fitkit.data.tables.layouts.assembly import says_simulated, skipped_notice
from fitkit.data.tables.layouts.rows import Row
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.text.lines import Lines
from fitkit.errors import Notice

ARROW = re.compile(rb"^(\d\d?:\d\d:\d\d(?:[.,]\d+)?) *-> *", re.MULTILINE)
_STAMP = re.compile(
    r"\s*\[?((?:\d+[-/.]\d+[-/.]\d+[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?)\]?\s*(?:->|[>:,;])?\s*"
)
_PAIR = re.compile(
    r"(?P<label>[^\W\d][^:=,;|\t]{0,40}?)\s*[:=]\s*"
    r"(?P<value>[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|-?inf|ovf)\b)"
)
_UNIT = re.compile(r" ?([^\s,;|:=]+)(?=[\s,;|]|$)(?! *[:=])")
_SEPARATOR = re.compile(r"[\s,;|]*")
_ERROR_MESSAGE = re.compile(r"warn|error|fail|alarm|retry", re.IGNORECASE)


def is_labelled_log(sample: list[str]) -> bool:
    """Whether most lines with numbers in them repeat the same labels."""
    forms = Counter(tuple(_parse(line)[1]) for line in sample if re.search(r"\d", line))
    repeated = sum(count for labels, count in forms.items() if labels and count > 1)
    return repeated > 0.4 * forms.total()


def read_labelled_log(lines: Lines, source: str) -> Table:
    parsed = [_parse(lines[line]) for line in range(len(lines))]
    counts = Counter(label for _, pairs in parsed for label in pairs)
    forms = Counter(tuple(pairs) for _, pairs in parsed if pairs)
    commonest = max(forms, key=lambda form: (not _ERROR_MESSAGE.match(form[0]), forms[form]))
    least = min(counts[label] for label in commonest) / 4
    labels = [
        n for n in counts if n in commonest or (counts[n] > least and not _ERROR_MESSAGE.search(n))
    ]
    readings = [n for n, (_, pairs) in enumerate(parsed) if pairs and pairs.keys() <= set(labels)]
    notices = []
    if readings[-1] == len(lines) - 1 and not lines.is_terminated and _is_cut(parsed, readings):
        notices.append(
            Notice("cut_last_line", f"Line {readings.pop() + 1} is cut short; left out.")
        )
    others = set(range(readings[0], readings[-1])) - set(readings)
    if skipped := [Row(line, [lines[line]]) for line in others if lines[line].strip()]:
        notices.append(skipped_notice(skipped))

    stamps: list[str] = []
    records: list[dict[str, str]] = []
    for stamp, pairs in (parsed[line] for line in readings):
        # Without a clock, the lines up to the next repeated label are one reading.
        if stamp or not records or pairs.keys() & records[-1].keys():
            stamps.append(stamp)
            records.append({})
        records[-1] |= pairs
    columns = [Column(1, np.array(stamps, dtype=object), "clock")] if any(stamps) else []
    for label in labels:
        cells = np.array([record.get(label, np.nan) for record in records], dtype=object)
        rows = None if label in commonest and len(commonest) == len(labels) else cells == cells
        columns.append(Column(len(columns) + 1, cells, label, rows=rows))
    simulated = any(says_simulated(lines[line]) for line in range(readings[0]))
    return Table(columns, source, "", readings[0] + 1, simulated=simulated, notices=notices)


def _parse(line: str) -> tuple[str, dict[str, str]]:
    """The clock and the labelled values, of which there are none if anything else is in `line`."""
    stamp = _STAMP.match(line)
    line = line[stamp.end() if stamp else 0 :].strip()
    pairs, position = {}, 0
    while position < len(line):
        if not (pair := _PAIR.match(line, position)):
            return "", {}
        value, position = pair["value"], pair.end()
        if (unit := _UNIT.match(line, position)) and (
            is_unit(unit[1]) or line[unit.end() :].lstrip(" ")[:1] in ("", ",", ";", "|", "\t")
        ):
            value, position = f"{value} {unit[1]}" if is_unit(unit[1]) else value, unit.end()
        pairs[pair["label"]] = value
        position += len(_SEPARATOR.findall(line, position)[0])
    return stamp[1] if stamp else "", pairs


def _is_cut(parsed: list[tuple[str, dict[str, str]]], readings: list[int]) -> bool:
    *before, last = (parsed[line][1] for line in readings[-20:])
    label = list(last)[-1]
    earlier = [pairs for pairs in before if label in pairs]
    return bool(earlier) and (
        all(len(last) < len(pairs) for pairs in earlier)
        or all(len(last[label]) < len(pairs[label]) for pairs in earlier)
    )
