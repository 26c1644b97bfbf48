"""Which character separates the cells, and how a line splits at it."""

import csv
import re
from collections import defaultdict

from fitkit.data.tables.cells import MISSING, NUMBER, QUANTITY, STAMP, TEXT, kind_of

WHITESPACE = " "
# In order of precedence: a comma or a space may also be part of a cell.
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_BADLY_SPLIT = re.compile(r"[\t;|]|\d[, ]+[-+.]?\d|[\d\"],$|\w,\d")


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def choose_delimiter(sample: list[str], decimal: str | None = None) -> str:
    """The delimiter that turns the most lines into equally long rows of values."""
    text = "".join(sample)
    scores = {
        delimiter: _score(sample, delimiter)
        for delimiter in _DELIMITERS
        if (delimiter in text or delimiter == WHITESPACE)
        and not (delimiter == decimal and '"' not in text)
    }
    return next(d for d, score in scores.items() if score >= 0.8 * max(scores.values()))


def split_names(line: str, kinds: str) -> list[str] | None:
    """Split the heading of a table with spaces between its cells, where names hold spaces too."""
    line = re.sub(r"^\s*(#+|%+|//|data:|columns:)\s*", "", line, flags=re.IGNORECASE).strip()
    ways = [re.split(pattern, line) for pattern in (r"\t+", r"\s{2,}|\t", r"\s*[,;]\s*")]
    ways.append(split(line, WHITESPACE))
    ways.append(re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]]|\s+(?:/|in)\s+\S+)?", line))
    ways.append(re.findall(r"\S.*?[)\]]|\S+", line))
    for names in ways:
        if len(names) == len(kinds):
            return [name.strip('"') for name in names]
    # One name over a date and its clock.
    if (date := kinds.find(STAMP * 2)) >= 0:
        for names in ways:
            if len(names) == len(kinds) - 1:
                return [*names[: date + 1], *names[date:]]
    return None


def _score(sample: list[str], delimiter: str) -> float:
    by_length: dict[int, float] = defaultdict(float)
    for line in sample:
        cells = split(line[:2000], delimiter)[:40]
        kinds = [kind_of(cell) for cell in cells]
        values = sum(kind in NUMBER + QUANTITY + STAMP + MISSING for kind in kinds)
        if not values:
            continue
        spaced = TEXT + NUMBER if delimiter == "," else TEXT
        unreadable = sum(
            kind in spaced and bool(_BADLY_SPLIT.search(cell.strip())) and f'"{cell}"' not in line
            for cell, kind in zip(cells, kinds, strict=True)
        )
        by_length[len(cells)] += (1 if values > 1 else 0.05) * values / (values + unreadable)
    return max(by_length.values(), default=0)
