"""The reference record of `--chamber`, and the part of it that a result stores."""

from dataclasses import dataclass
from typing import Any

from fitkit.data.choices import Selector
from fitkit.data.reader import SPECTRA_OPTIONS, read
from fitkit.data.tables.source import is_folder
from fitkit.data.transient import Transient
from fitkit.errors import InputError

_TIME_OPTIONS = ("time_unit", "interval", "day_first", "decimal")


@dataclass(frozen=True)
class Chamber:
    """The response of the cell, as measured by a reference sensor.

    `half_time` is the time in s in which the reference makes half of its change. `tanks` holds the
    parameters of `models/chamber.py`, and `stages` is the number of inlet stages. `covariance`
    refers to the logarithms of those parameters, and to the logit of `fill_share`. `interval` is
    the time between the reference's readings.
    """

    half_time: float
    half_time_error: float
    tanks: dict[str, float]
    covariance: list[list[float]]
    interval: float
    stages: int = 1
    label: str = ""
    sha256: str = ""
    simulated: bool = False

    @property
    def values(self) -> dict[str, float]:
        """The parameters in the form that a model takes."""
        return self.tanks | {"stages": self.stages}

    def is_whole(self) -> bool:
        count, names = len(self.tanks), self.tanks.keys() - {"lag"}
        return (
            names in ({"fill"}, {"fill", "fill_slow", "fill_share"})
            and [len(row) for row in self.covariance] == [count] * count
            and min(self.half_time, self.stages, *self.tanks.values()) > 0
        )


def read_reference(source: Any, signal: Selector | None, reading: dict[str, Any]) -> Transient:
    """`reading` has the options with which the film was read."""
    try:
        return read(source, **reference_options(source, signal, reading))
    except InputError as error:
        is_column = error.option == "signal"
        raise InputError(
            "Cannot read the chamber's reference. "
            + (str(error).replace("`signal", "`chamber_signal") if is_column else str(error)),
            option="chamber_signal" if is_column else "chamber",
            choices=error.choices if is_column else (),
        ) from error


def reference_options(
    source: Any, signal: Selector | None, reading: dict[str, Any]
) -> dict[str, Any]:
    """The options with which to read the reference.

    The reference may come from another instrument. The film's options are therefore used only if
    the reference's file is ambiguous without them.
    """
    own: dict[str, Any] = {"signal": signal}
    if isinstance(source, Transient):
        return own
    names = [*_TIME_OPTIONS, *(SPECTRA_OPTIONS if is_folder(source) else ())]
    alike = {n: reading[n] for n in names if reading.get(n) is not None and n != "times"}
    if not alike or is_folder(source):
        return own | alike
    try:
        codes = {notice.code for notice in read(source, **own).warnings}
    except InputError as error:
        return own if error.option == "signal" else own | alike
    return own | alike if any(code.startswith("assumed_") for code in codes) else own
