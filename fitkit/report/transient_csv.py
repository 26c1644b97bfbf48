"""A measured curve as CSV text that fitkit reads back with every digit."""

import csv
import io
from collections.abc import Iterator

from fitkit.data.transient import Transient
from fitkit.report.inert import inert_text
from fitkit.spec.measurement import Measurement

_CHUNK = 50_000


def transient_csv(
    transient: Transient | Measurement, input_heading: str = "input"
) -> Iterator[str]:
    unit = f" ({transient.unit})" if transient.unit else ""
    name = "Signal" if transient.name == transient.unit else transient.name
    named = [
        ("Time (s)", transient.time),
        (name + unit, transient.signal),
        ("error" + unit, transient.error),
        (input_heading, transient.input),
    ]
    columns = [values for _, values in named if values is not None]
    header = io.StringIO()
    headings = [inert_text(heading) for heading, values in named if values is not None]
    csv.writer(header, lineterminator="\n").writerow(headings)
    yield ("# simulated\n" if transient.simulated else "") + header.getvalue()
    row_format = ",".join(["%.15g"] + ["%r"] * (len(columns) - 1)) + "\n"
    for start in range(0, len(transient.time), _CHUNK):
        rows = zip(*(values[start : start + _CHUNK].tolist() for values in columns), strict=True)
        yield "".join(row_format % row for row in rows)
