"""The options of every command that reads a measurement."""

from dataclasses import asdict, dataclass
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from fitkit.data.transient import Transient


def _option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


@dataclass(frozen=True)
class SpectraOptions:
    """How spectra become a transient."""

    times: Annotated[
        str | None,
        _option(
            "--times",
            "FILE",
            "Spectra: a table of file names and times, or one of header, name, modified.",
        ),
    ] = None
    interval: Annotated[
        str | None,
        _option("--interval", "TIME", "A fixed time between spectra or rows, such as 30s."),
    ] = None
    range: Annotated[
        str | None,
        _option("--range", "LOW:HIGH", "Spectra: the wavelengths to use, such as 500:800 (nm)."),
    ] = None
    measure: Annotated[
        str | None,
        _option(
            "--measure",
            "WHAT",
            "Spectra: eot (the default), peak, dip, or a wavelength such as 650nm.",
        ),
    ] = None
    eot_range: Annotated[
        str | None,
        _option("--eot-range", "LOW:HIGH", "Spectra: where to seek the optical thickness (nm)."),
    ] = None
    dark: Annotated[
        str | None, _option("--dark", "FILE", "Spectra: a dark spectrum to subtract.")
    ] = None
    reference: Annotated[
        str | None, _option("--reference", "FILE", "Spectra: a lamp spectrum to divide by.")
    ] = None
    sheet: Annotated[
        str | None, _option("--sheet", "NAME", "The workbook's sheet, by name or number.")
    ] = None
    time_unit: Annotated[
        str | None,
        _option("--time-unit", "UNIT", "The unit of the file's times: ms, s, min, h or d."),
    ] = None
    day_first: Annotated[
        bool | None,
        typer.Option(
            "--day-first/--month-first",
            help="How to read a date such as 01/02/2025, where it matters.",
            show_default=False,
        ),
    ] = None
    decimal: Annotated[
        str | None,
        _option("--decimal", "MARK", "point or comma, where the file leaves it open."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The options that were given, as keywords of the library."""
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class _ColumnOptions:
    time: Annotated[
        str | None, _option("--time", "COL", "The time column, by name or number from 1.")
    ] = None
    signal: Annotated[
        str | None, _option("--signal", "COL", "The signal column, by name or number from 1.")
    ] = None
    error: Annotated[
        str | None, _option("--error", "COL", "A column of the signal's standard uncertainty.")
    ] = None
    input: Annotated[
        str | None, _option("--input", "COL", "A column of the measured drive or valve state.")
    ] = None
    transform: Annotated[
        str | None,
        _option(
            "--transform",
            "KIND",
            "Take the signal as resistance, conductance, log-resistance, log-conductance or log.",
        ),
    ] = None


@dataclass(frozen=True)
class ReadOptions(SpectraOptions, _ColumnOptions):
    """How a table, a workbook or a folder of spectra becomes a transient."""

    def read(self, path: str | PathLike[str]) -> "Transient":
        """Read `path`; `-` is standard input."""
        from fitkit.data.reader import read

        return read(path, **self.keywords())
