"""One workbook with the time, data, fit, band and residual of every curve."""

import io
import re
from collections.abc import Iterable
from datetime import datetime

import numpy as np

from fitkit.report.content.markup import printable
from fitkit.report.content.numbers import heading
from fitkit.report.figures.scales import TIME_UNITS
from fitkit.results.findings import RecordFit

CURVES = "tables/curves.xlsx"
_MOST_ROWS = 20_000  # Writing takes about a second for each 10,000 rows.
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")


def curve_workbook(curves: Iterable[tuple[str, RecordFit]], time_unit: str = "") -> bytes:
    """A sheet for each named curve, after a sheet that lists them."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True, "bottom": 1})
        contents = book.add_worksheet("contents")
        contents.write_row(0, 0, ["Sheet", "Curve", "Remarks"], bold)
        contents.set_column(0, 2, 36)
        for number, (name, record) in enumerate(curves, start=1):
            title = f"{number} {_NOT_IN_A_SHEET_NAME.sub('_', printable(name))[-24:]}".strip()
            sheet, step = book.add_worksheet(title), -(-len(record.data.time) // _MOST_ROWS)
            remarks = ["Simulated data."] * record.data.simulated
            if step > 1:
                remarks.append(f"One row in {step} is shown. The result file has every row.")
            for column, text in enumerate([title, printable(name), " ".join(remarks)]):
                contents.write_string(number, column, text)
            for column, (label, values) in enumerate(_columns(record, time_unit or "s").items()):
                sheet.write_string(0, column, printable(label), bold)
                sheet.set_column(column, column, max(len(label) + 2, 12))
                for row, value in enumerate(values[::step].tolist(), start=1):
                    sheet.write_number(row, column, value)
            sheet.freeze_panes(1, 0)
    return buffer.getvalue()


def _columns(record: RecordFit, time_unit: str) -> dict[str, np.ndarray]:
    data, curve, fitted = record.data, record.curve, record.fitted
    # The band is stored on the times of the drawn curve. Its width changes slowly.
    low, high = (
        np.interp(data.time, curve.time, end - curve.value) for end in (curve.low, curve.high)
    )
    signals = {
        "Simulated data" if data.simulated else "Data": data.signal,
        "Fit": fitted,
        "95 % band, low": fitted + low,
        "95 % band, high": fitted + high,
        "Residual": data.signal - fitted,
    }
    return {
        heading("Time", time_unit): data.time / TIME_UNITS[time_unit],
        **{heading(name, data.unit): values for name, values in signals.items()},
        "Used in the fit": data.used().astype(int),
    }
