"""LabVIEW keeps a table's units, and sometimes its times, in the header of an .lvm file."""

from dataclasses import replace

import numpy as np

from fitkit.data.tables.cells import decimal_mark, to_float
from fitkit.data.tables.table import Table

_SYMBOLS = {"Volts": "V", "Amps": "A", "Ohms": "Ω", "Newtons": "N", "Deg C": "°C"}


def apply_labview_header(table: Table) -> None:
    settings = {row[0]: row for row in table.preamble if row}
    if "Delta_X" not in settings:
        return

    def setting(key: str, place: int) -> str:
        return "".join(settings.get(key, [])[place : place + 1])

    def number(key: str, place: int) -> float:
        text = setting(key, place) or "0"
        return to_float(text, decimal_mark([text]) or setting("Decimal_Separator", 1) or ".")

    for place, column in enumerate(table.columns):
        if column.label != "X_Value":
            unit = setting("Y_Unit_Label", place)
            table.columns[place] = replace(column, unit=_SYMBOLS.get(unit, unit))
            continue
        cells = column.cells
        steps = {step for step in settings["Delta_X"][1:] if step}
        # Channels sampled at different rates cannot share a time.
        if not column.filled.size and len(steps) == 1:
            cells = number("X0", place + 1) + number("Delta_X", place + 1) * np.arange(len(cells))
        timed = setting("X_Dimension", place + 1) in ("Time", "")
        unit = setting("X_Unit_Label", place + 1) or ("s" if timed else "")
        table.columns[place] = replace(column, cells=cells, unit=unit)
