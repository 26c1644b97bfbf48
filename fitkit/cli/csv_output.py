"""A transient as CSV on standard output or in a file, with what was read on standard error."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fitkit.errors import InputError
from fitkit.files import write_atomically
from fitkit.mentions import as_flags

if TYPE_CHECKING:
    from fitkit.data.transient import Transient

OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write the CSV here, not to standard output."),
]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace existing files.")]


def check_target(path: Path | None, overwrite: bool) -> None:
    if path and os.path.isdir(path):
        raise InputError(f"{path} is a folder. Give a file name.", option="out")
    if path and os.path.exists(path) and not overwrite:
        raise InputError(
            f"{path} exists. Choose another name, or give --overwrite.", option="overwrite"
        )


def emit(transient: "Transient", out: Path | None) -> None:
    from fitkit.report.transient_csv import transient_csv

    if out:
        text = "".join(transient_csv(transient))
        # Excel reads Ω and µ rightly only after a byte-order mark.
        write_atomically(out, text if text.isascii() else "\ufeff" + text)
    else:
        sys.stdout.writelines(transient_csv(transient))
        sys.stdout.flush()
    print(f"{transient.source}: {len(transient)} rows; {transient.description}", file=sys.stderr)
    for notice in transient.warnings:
        print(f"Warning: {as_flags(notice.message)}", file=sys.stderr)
