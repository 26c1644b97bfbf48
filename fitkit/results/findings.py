"""The outcome of an analysis. It holds everything that a report needs, and nothing that runs."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.cycle_figures import Calibration, CycleFigures
from fitkit.errors import InputError, Notice
from fitkit.files import write_atomically
from fitkit.results.file import FORMAT, from_plain, read_json, to_plain
from fitkit.results.posterior import Posterior
from fitkit.spec.settings import Measurement, Settings

STATUSES = ("determined", "upper_limit", "lower_limit", "undetermined", "fixed")


@dataclass(frozen=True)
class Parameter:
    """One quantity, in SI or in the signal's own unit.

    `low` and `high` bound a 95 % interval, and are None on a side that the data leave open. When
    `status` is a limit or `undetermined`, `value` is one of many that fit equally well: never
    quote it. A `fixed` one was given, perhaps with an uncertainty. Its key in
    `Result.parameters` is `name`, or `name[scope]` when it belongs to one cycle or record.
    """

    value: float
    stderr: float | None
    low: float | None
    high: float | None
    unit: str
    status: str
    name: str
    scope: str = ""

    def __post_init__(self) -> None:
        closed = (self.low is not None, self.high is not None)
        if self.status not in ("fixed", status_of(*closed)):
            raise ValueError(f"the status '{self.status}' of {self.name} does not match its bounds")


def status_of(has_low: bool, has_high: bool) -> str:
    if has_low:
        return "determined" if has_high else "lower_limit"
    return "upper_limit" if has_high else "undetermined"


@dataclass(frozen=True, eq=False)
class Profile:
    """Points on a profile likelihood, by rising value. The interval ends at a deviance of 3.84."""

    values: FloatArray
    deviance: FloatArray


@dataclass(frozen=True, eq=False)
class Curve:
    """The fitted curve for drawing, with 95 % bands for the curve and for a new reading."""

    time: FloatArray
    value: FloatArray
    low: FloatArray
    high: FloatArray
    predictive_low: FloatArray
    predictive_high: FloatArray


@dataclass(frozen=True, eq=False)
class RecordFit:
    """One measurement with its fit. `fitted` is the curve at the measured times.

    `noise` is `white`, `widened` (least squares, with intervals widened for the lag-one
    correlation `rho`) or `ar1` (that correlation is in the likelihood). `sigma` is the noise's
    standard deviation, in units of the error column if there is one. If the intervals were
    widened for a misfit, `misfit_sigma` is the white noise that would make them as wide.
    """

    data: Measurement
    fitted: FloatArray
    curve: Curve
    rms: float
    noise: str
    sigma: float
    rho: float
    misfit_sigma: float | None
    cycles: list[CycleFigures] = field(default_factory=list)
    calibration: Calibration | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model in a comparison. `delta` is its criterion above the best one's."""

    model: str
    delta: float
    tied: bool
    misfit: bool
    rms: float
    free_parameters: int
    parameters: dict[str, Parameter]
    curve: Curve


@dataclass(frozen=True, eq=False)
class Part:
    """The fit of one cycle alone; `phase` is `cycle`, `uptake` or `recovery`."""

    cycle: int
    phase: str
    result: "Result"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fit of one record or several, with a posterior if it was sampled.

    `warnings` say what limits the numbers, and `notes` what they mean. `truth` holds the true
    values of simulated data. `starts` holds points that span the confidence region, from which
    sampling begins.
    """

    model: str
    parameters: dict[str, Parameter]
    statistics: dict[str, Any]
    warnings: list[Notice]
    notes: list[str]
    description: str
    settings: Settings
    versions: dict[str, str]
    profiles: dict[str, Profile]
    starts: list[dict[str, float]]
    records: list[RecordFit]
    command: str = ""
    truth: dict[str, float] = field(default_factory=dict)
    comparison: list[Candidate] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    posterior: Posterior | None = None
    # A user's own model is code: it stays in memory and never enters the file.
    definition: Any = field(default=None, metadata={"stored": False})

    @property
    def rms(self) -> float:
        """The root mean square of data minus curve."""
        return float(self.statistics["rms"])

    def to_json(self) -> str:
        """The text of the result file."""
        plain = {"format": FORMAT, **to_plain(self)}
        lines = (f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in plain.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result file. A failure leaves an earlier file of that name as it was."""
        write_atomically(path, self.to_json())

    def summary(self) -> str:
        """One screen of text."""
        from fitkit.report.content.summary import summarize

        return summarize(self)

    def report(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the result file, pages, figures and tables; returns the path of report.html."""
        from fitkit.report.writer import write_report

        return write_report(self, Path(folder), overwrite=overwrite)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from fitkit.report.formats.notebook import notebook_html

        return notebook_html(self)


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result file."""
    plain = read_json(Path(path))
    result = from_plain(plain, Result, path)
    if problem := _inconsistency(result):
        raise InputError(f"{path} is damaged: {problem}. Restore a copy, or run the fit again.")
    return result


def _inconsistency(result: Result) -> str:
    if not result.records or not result.parameters:
        return "it holds no fit"
    for name in ("n", "rms", "free_parameters"):
        if not isinstance(result.statistics.get(name), int | float):
            return f"statistics.{name} is missing"
    for record in result.records:
        data = record.data
        columns = [data.time, data.signal, record.fitted, data.error, data.input]
        for group in (columns, list(vars(record.curve).values())):
            if len({np.shape(column) for column in group if column is not None}) > 1:
                return "its columns differ in length"
        if len(data.time) < 2 or any(not 0 <= row < len(data.time) for row in data.excluded):
            return "rows of its data are missing"
    return ""
