"""`fitkit convert`: any readable measurement as plain CSV."""

from typing import Any

import fitkit
from fitkit.cli.csv_output import OutOption, OverwriteOption, check_target, emit
from fitkit.cli.fit import File
from fitkit.cli.flags import with_flags
from fitkit.spec.options import READING


@with_flags(READING)
def convert(
    file: File,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    **options: Any,
) -> None:
    """Print a measurement as clean CSV: time in s, then the signal."""
    check_target(out, overwrite)
    emit(fitkit.read(file, **options), out)
