"""Subtracts the drift of a control sensor from the signal."""

import copy

import numpy as np

from fitkit.data.processing import Step
from fitkit.data.tables.labels import is_unit, unit_ratio
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice, concerning

_FIRST_READINGS = 5  # Their median is the control's starting level, so one bad reading is harmless.


@concerning("reference_channel")
def subtract_control(transient: Transient, control: Transient) -> Transient:
    """Subtract the control's change since its start, so that the baseline keeps its level.

    A control with different times is interpolated.
    """
    ratio = unit_ratio(control.unit, transient.unit)
    if ratio is None and is_unit(control.unit) and is_unit(transient.unit):
        raise InputError(
            f"The reference channel is in {control.unit}, and the signal in {transient.unit}, so "
            "it cannot be subtracted. Choose a sensor of the same kind."
        )
    time = transient.time
    reach = float(np.median(np.diff(control.time))) if len(control) > 1 else 0.0
    covered = (time >= control.time[0] - reach) & (time <= control.time[-1] + reach)
    if covered.sum() < 2:
        raise InputError(
            f"The reference channel runs from {control.time[0]:g} to {control.time[-1]:g} s, and "
            f"the signal from {time[0]:g} to {time[-1]:g} s. Choose one recorded at the same time."
        )
    same_rows = np.array_equal(time, control.time)
    level = control.signal if same_rows else np.interp(time[covered], control.time, control.signal)
    new = copy.copy(transient)
    new.time = time[covered]
    new.error, new.input = (c if c is None else c[covered] for c in (new.error, new.input))
    change = (ratio or 1) * (level - np.median(level[:_FIRST_READINGS]))
    new.signal = transient.signal[covered] - change
    new.description += f"; less the change of the reference channel '{control.name}'"
    new.processing = transient.processing.then(Step("control", control.name))
    new.warnings = list(dict.fromkeys([*transient.warnings, *control.warnings]))
    if not covered.all():
        message = (
            f"{np.sum(~covered)} of {len(time)} rows lie beyond the reference channel's times, "
            "and were left out."
        )
        new.warnings.append(Notice("dropped_rows", message))
    return new
