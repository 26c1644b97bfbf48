"""From a file to a transient."""

import hashlib
import re
from pathlib import Path
from typing import Any

import pandas as pd

from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice
from fitkit.units import parse


def read(
    source: Any,
    time: str | int | None = None,
    signal: str | int | None = None,
    sheet: str | int | None = None,
    *,
    error: str | int | None = None,
    input: str | int | None = None,
    time_unit: str | None = None,
    transform: str | None = None,
) -> Transient:
    """Read a plain delimited table."""
    path = Path(source)
    table = _table(path)

    def column(selector: str | int) -> Any:
        return table.iloc[:, int(selector) - 1] if str(selector).isdigit() else table[selector]

    def split(label: Any) -> tuple[str, str]:
        match = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", str(label))
        return (match[1], match[2]) if match else (str(label), "")

    times, values = column(time or 1), column(signal or 2)
    stated = time_unit or split(times.name)[1]
    name, unit = split(values.name)
    transient = Transient(
        times * parse(f"1 {stated}", "s", "the time unit"),
        values,
        error=column(error) if error else None,
        input=column(input) if input else None,
        name=name,
        unit=unit,
        source=path.name,
        sha256=hashlib.sha256(path.read_bytes()).hexdigest(),
        description=f"time '{times.name}', signal '{values.name}'",
        simulated=path.read_bytes().lower().startswith(b"# simulated"),
        warnings=[] if stated else [Notice("assumed_time_unit", "Time was taken as seconds.")],
    )
    return transient.transformed(transform) if transform else transient


def channels(source: Any, **options: Any) -> list[str]:
    """The `signal` selector of every signal column."""
    return [str(n) for n in range(2, _table(Path(source)).shape[1] + 1)]


def _table(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the name.")
    first = next(x for x in path.read_text("utf-8").splitlines() if not x.startswith("#"))
    header = None if first[0].isdigit() else 0
    return pd.read_csv(path, sep="\t" if "\t" in first else ",", comment="#", header=header)
