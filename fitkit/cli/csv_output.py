"""A transient as CSV on standard output or in a file, with what was read on standard error."""

import csv
import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fitkit.errors import InputError
from fitkit.files import write_atomically

if TYPE_CHECKING:
    from fitkit.data.transient import Transient

OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write the CSV here, not to standard output."),
]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace existing files.")]
_CHUNK = 50_000


def check_target(path: Path | None, overwrite: bool) -> None:
    if path and os.path.isdir(path):
        raise InputError(f"{path} is a folder. Give a file name.", option="out")
    if path and os.path.exists(path) and not overwrite:
        raise InputError(
            f"{path} exists. Choose another name, or give --overwrite.", option="overwrite"
        )


def emit(transient: "Transient", out: Path | None) -> None:
    if out:
        text = "".join(_csv(transient))
        # Excel reads Ω and µ rightly only after a byte-order mark.
        write_atomically(out, text if text.isascii() else "\ufeff" + text)
    else:
        sys.stdout.writelines(_csv(transient))
        sys.stdout.flush()
    print(f"{transient.source}: {len(transient)} rows; {transient.description}", file=sys.stderr)
    for notice in transient.warnings:
        print(f"Warning: {notice.message}", file=sys.stderr)


def _csv(transient: "Transient") -> Iterator[str]:
    from fitkit.report.inert import inert_text

    unit = f" ({transient.unit})" if transient.unit else ""
    name = "Signal" if transient.name == transient.unit else transient.name
    named = [
        ("Time (s)", transient.time),
        (name + unit, transient.signal),
        ("error" + unit, transient.error),
        ("input", transient.input),
    ]
    columns = [values for _, values in named if values is not None]
    header = io.StringIO()
    headings = [inert_text(heading) for heading, values in named if values is not None]
    csv.writer(header, lineterminator="\n").writerow(headings)
    yield ("# simulated\n" if transient.simulated else "") + header.getvalue()
    row_format = ",".join(["%.15g"] + ["%r"] * (len(columns) - 1)) + "\n"
    for start in range(0, len(transient), _CHUNK):
        rows = zip(*(values[start : start + _CHUNK].tolist() for values in columns), strict=True)
        yield "".join(row_format % row for row in rows)
