"""The measurements in a PalmSens .pssession file, which is JSON."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from fitkit.data.tables.containers.arrays import Array, Budget, padded, table_of
from fitkit.data.tables.table import Table

_PREFIXES = {"Pico": "p", "Nano": "n", "Micro": "µ", "Milli": "m", "Kilo": "k", "Mega": "M"}


def is_session(document: Any) -> bool:
    return str(_entry(document, "Type")).startswith("PalmSens.") and bool(_measurements(document))


def session_tables(document: Any, source: str) -> list[Table]:
    """A table for each measurement that has readings."""
    tables, titles, budget = [], Counter[str](), Budget(source)
    for measurement in _measurements(document):
        titles[title := str(_entry(measurement, "Title") or "Measurement")] += 1
        group = title if titles[title] == 1 else f"{title} ({titles[title]})"
        arrays = [each for each in _arrays(measurement, group) if len(each.cells)]
        if arrays:
            # A run that was stopped leaves some channels a reading short.
            rows = max(len(each.cells) for each in arrays)
            budget.spend(rows, len(arrays))
            tables.append(table_of([padded(each, rows) for each in arrays], source))
    return tables


def _entry(node: Any, key: str) -> Any:
    """Older versions write the keys in small letters."""
    return node.get(key, node.get(key.lower())) if isinstance(node, dict) else None


def _measurements(document: Any) -> list[Any]:
    return _entry(document, "Measurements") or []


def _arrays(measurement: Any, group: str) -> Iterator[Array]:
    curves = _entry(measurement, "Curves") or []
    plotted = {_entry(_entry(curve, "YAxisDataArray"), "ArrayType") for curve in curves} - {None}
    for array in _entry(_entry(measurement, "DataSet"), "Values") or []:
        values = [_entry(value, "V") for value in _entry(array, "DataValues") or []]
        unit = _entry(array, "Unit")
        name = _entry(array, "Description") or _entry(unit, "Q") or ""
        is_auxiliary = bool(plotted) and _entry(array, "ArrayType") not in plotted
        yield Array(
            group, str(name), np.array(values, dtype=float), _unit(unit), None, is_auxiliary
        )


def _unit(unit: Any) -> str:
    """The symbol is that of the SI unit. Only the type, such as MicroAmpere, has the prefix."""
    symbol = str(_entry(unit, "S") or "")
    prefix = re.search(rf"\.({'|'.join(_PREFIXES)})[A-Z]\w*$", str(_entry(unit, "Type")))
    has_own = len(symbol) > 1 and symbol[0] in "pnuµμmkM"
    return _PREFIXES[prefix[1]] + symbol if prefix and symbol and not has_own else symbol
