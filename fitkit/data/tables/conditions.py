"""Conditions such as `position=2`, and the rows of a table that meet them."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fitkit.data.tables.cells import NUMBER
from fitkit.data.tables.selection import matching, select
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.values import read_values
from fitkit.errors import InputError, concerning
from fitkit.units import parse

_TESTS = {
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_SIGN = re.compile("|".join(_TESTS))
_BEGINS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_LISTED = 12
_ROUNDING = 1e-12  # relative; a computed 0.30000000000000004 is the 0.3 that was typed


@dataclass(frozen=True)
class Kept:
    """The `rows` that meet all conditions, the columns that `=` holds constant, and the count."""

    rows: np.ndarray
    constant: list[Column]
    about: list[str]


def conditions(where: str | Sequence[str] | None) -> list[str]:
    """The conditions as a list, checked to have a column, a sign and a value."""
    texts = list(where) if isinstance(where, list | tuple) else [] if where is None else [where]
    for text in texts:
        if not isinstance(text, str) or not _readings(text):
            raise InputError(
                f'Cannot read the condition {text!r}. Write it as "COL=VALUE", with one of '
                "= != < <= > >=.",
                option="where",
            )
    return [str(text) for text in texts]


@concerning("where")
def kept_rows(table: Table, where: str | Sequence[str] | None) -> Kept:
    rows, constant, texts = np.ones(len(table), bool), [], conditions(where)
    for text in texts:
        # A column's name may itself hold a sign, as in "T>0 flag=1".
        readings = _readings(text)
        name, sign, value = next((r for r in readings if matching(table, r[0])), readings[0])
        column = select(table, name, "where")
        cells, meets = _compared(table, column, sign, value)
        if not np.any(rows & meets):
            raise _nothing_left(table, column, text, cells[rows], after_others=not rows.all())
        rows = rows & meets
        if _TESTS[sign] is operator.eq:
            constant.append(column)
    count = f"{np.sum(~rows)} of {len(rows)} rows left out"
    return Kept(rows, constant, [f"where {' and '.join(texts)} ({count})"] if texts else [])


def _readings(text: str) -> list[tuple[str, str, str]]:
    cuts = (
        (text[: m.start()].strip(), m[0], text[m.end() :].strip()) for m in _SIGN.finditer(text)
    )
    return [
        (_unquoted(name), sign, _unquoted(value)) for name, sign, value in cuts if name and value
    ]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _compared(table: Table, column: Column, sign: str, value: str) -> tuple[np.ndarray, np.ndarray]:
    """The cells as they were compared, and which meet the condition."""
    test = _TESTS[sign]
    if column.kind == NUMBER and _BEGINS_AS_NUMBER.match(value):
        # Problems in this column must not become warnings about the signal.
        numbers, unit = read_values(replace(table, notices=[]), column)
        target = parse(value, unit, f"the value for {column.title}")
        near = np.isclose(numbers, target, rtol=_ROUNDING, atol=0)
        return numbers, test(np.where(near, target, numbers), target)
    if test not in (operator.eq, operator.ne):
        raise InputError(
            f"'{sign}' compares numbers, but {column.title} is compared with '{value}' as text. "
            "Use = or != for text, and --window for times."
        )
    cells = column.text()
    codes, distinct = pd.factorize(cells)
    same = np.array([_same(cell, value) for cell in distinct], dtype=bool)
    return cells, test(same[codes], True)


def _same(cell: str, value: str) -> bool:
    try:
        return float(cell) == float(value)
    except ValueError:
        return cell.casefold().split() == value.casefold().split()


def _nothing_left(
    table: Table, column: Column, text: str, cells: np.ndarray, after_others: bool
) -> InputError:
    found = sorted(cell for cell in pd.unique(cells) if cell == cell and cell != "")
    values = [cell if isinstance(cell, str) else f"{cell:.12g}" for cell in found]
    held = ", ".join(values) or "no values"
    if len(values) > _LISTED:
        held = f"{len(values)} values, from {values[0]} to {values[-1]}"
    place = "In the rows that the other conditions keep, " if after_others else ""
    return InputError(
        f"{table.place} has no row where {text}. {place}{column.title} has {held}. Change --where.",
        choices=[f"{column.label or column.number}={value}" for value in values[:_LISTED]],
    )
