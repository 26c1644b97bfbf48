"""A measured signal against time."""

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.data.choices import Transform
from fitkit.data.numeric import as_numbers, as_seconds
from fitkit.data.optical import Optical
from fitkit.data.processing import Processing, Step
from fitkit.data.sample_spectra import SampleSpectra
from fitkit.data.tables.labels import join_label
from fitkit.data.transforms import transform_named, transform_signal
from fitkit.errors import InputError, Notice


class Transient:
    """A signal against time in seconds, sorted, with incomplete rows dropped and counted.

    `time` holds seconds, durations, or dates, which count from the earliest. `error` is the
    signal's standard uncertainty, and `input` a measured drive or valve state. `description`
    says what was read, `source` and `sha256` from where. Rows that share a time are all kept.
    """

    # What it measures, if it was taken from spectra.
    optical: Optical | None = None
    processing = Processing()
    spectra: SampleSpectra | None = None

    def __init__(
        self,
        time: ArrayLike,
        signal: ArrayLike,
        *,
        error: ArrayLike | None = None,
        input: ArrayLike | None = None,
        name: str = "signal",
        unit: str = "",
        input_name: str = "input",
        input_unit: str = "",
        source: str = "",
        sha256: str = "",
        description: str = "",
        simulated: bool = False,
        warnings: Sequence[Notice] = (),
    ) -> None:
        self.name, self.unit, self.description = name, unit, description
        self.input_name, self.input_unit = input_name, input_unit
        self.source, self.sha256, self.simulated = source, sha256, simulated
        self.warnings = list(warnings)
        self.guide: Transient | None = None  # a channel of its file that shows the switches better

        columns = {"time": as_seconds(time), "signal": as_numbers(signal, "signal")}
        if error is not None:
            one_for_all = np.isscalar(error)
            errors = as_numbers([error] if one_for_all else error, "error")
            columns["error"] = errors.repeat(len(columns["signal"])) if one_for_all else errors
        if input is not None:
            columns["input"] = as_numbers(input, "input")
        columns = self._complete_rows(columns)
        if "error" in columns:
            self._check_errors(columns["error"], columns["time"])
        columns = self._in_order_of_time(columns)

        self.time: FloatArray = columns["time"]
        self.signal: FloatArray = columns["signal"]
        self.error: FloatArray | None = columns.get("error")
        self.input: FloatArray | None = columns.get("input")
        self._report_repeats()

    def transformed(self, kind: Transform) -> "Transient":
        """A copy as `resistance`, `conductance`, `log-resistance`, `log-conductance` or `log`."""
        new = copy.copy(self)
        new.signal, slope, new.name, new.unit, notices = transform_signal(
            self.signal, self.name, self.unit, kind
        )
        new.error = None if self.error is None else self.error * np.abs(slope)
        new.warnings = self.warnings + notices
        new.optical = self.optical if new.unit == self.unit else None
        new.processing = self.processing.then(Step("transform", transform_named(kind)))
        new.description = "; ".join(filter(None, [self.description, f"taken as {new.name}"]))
        return new

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        label = join_label(self.name, self.unit)
        return f"<Transient: {label}, {len(self)} points, {self.time[0]:g} to {self.time[-1]:g} s>"

    @property
    def _place(self) -> str:
        return self.source or "The transient"

    def _complete_rows(self, columns: dict[str, FloatArray]) -> dict[str, FloatArray]:
        if len({len(values) for values in columns.values()}) > 1:
            lengths = ", ".join(f"{role} has {len(values)}" for role, values in columns.items())
            raise InputError(f"The lengths differ: {lengths} values. Give one of each per row.")
        present = {role: np.isfinite(values) for role, values in columns.items()}
        complete = np.all(list(present.values()), axis=0)
        lacking = " or ".join(role for role, finite in present.items() if not finite.all())
        if not complete.any():
            cause = f"every row lacks its {lacking}" if lacking else "it is empty"
            raise InputError(f"{self._place} has no usable row: {cause}. Check the columns.")
        if lacking:
            self.warnings.append(
                Notice(
                    "dropped_rows",
                    f"Dropped {np.sum(~complete)} of {len(complete)} rows that lack their "
                    f"{lacking}; the first is data row {np.argmin(complete) + 1}.",
                )
            )
        return {role: values[complete] for role, values in columns.items()}

    def _check_errors(self, error: FloatArray, time: FloatArray) -> None:
        if (bad := np.flatnonzero(error <= 0)).size:
            raise InputError(
                f"{self._place} has an uncertainty of {error[bad[0]]:g} at {time[bad[0]]:g} s "
                f"({bad.size} such rows). Uncertainties must be positive: correct them, or leave "
                "out --error.",
                option="error",
            )

    def _in_order_of_time(self, columns: dict[str, FloatArray]) -> dict[str, FloatArray]:
        time = columns["time"]
        backwards = np.flatnonzero(time[1:] < time[:-1])
        if not backwards.size:
            return columns
        first = backwards[0]
        self.warnings.append(
            Notice(
                "unsorted_time",
                f"Time runs backwards at {backwards.size} of {len(time)} rows, first from "
                f"{time[first]:g} s to {time[first + 1]:g} s; the rows were sorted. If the clock "
                "restarted there, sorting mixes separate runs: split the file.",
            )
        )
        order = np.argsort(time, kind="stable")
        return {role: values[order] for role, values in columns.items()}

    def _report_repeats(self) -> None:
        if (repeats := np.flatnonzero(self.time[1:] == self.time[:-1])).size:
            self.warnings.append(
                Notice(
                    "repeated_time",
                    f"{repeats.size} of {len(self)} rows repeat an earlier time, first at "
                    f"{self.time[repeats[0]]:g} s; all were kept. If the clock is coarser than "
                    "the sampling, use a finer time column or --interval.",
                )
            )
