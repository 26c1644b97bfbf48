"""Warnings about one record and its fit."""

from collections.abc import Iterator

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.findings.misfit import verdict_notices
from fitkit.inference.noise.outliers import find_outliers
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.pieces import cancelling_terms
from fitkit.inference.profile.chamber import chamber_notices
from fitkit.results.warning_kinds import TOO_NARROW
from fitkit.spec.measurement import Measurement

# The deviance that a fit can gain on pure noise: a constant, per amplitude and per found switch.
_BY_CHANCE = np.array([14, 2, 5])
# With this ratio of sums of squares and this many rows, the response needs no test.
_CLEAR_RESPONSE, _CLEAR_ROWS = 2, 30
_ROWS_AT_A_SWITCH = 3
_RAMP = 0.1  # of a measured input's largest change from row to row
_ERROR_SCALE = 2  # factor between the scatter and the error column that gives a warning
_COMPLETE, STEADY = 0.9, 0.98  # shares of the final response


def diagnose(optimum: Optimum, index: int, data: Measurement) -> list[Notice]:
    """`data` is the record's measurement, with the switch times that the fit found."""
    if _no_response(optimum, index):
        message = (
            "The signal shows no response above its noise, so no parameter is determined. Check "
            "the signal column and the switch times, or use a higher concentration."
        )
        notices = [Notice("no_response", message)]
    else:
        notices = [*_residuals(optimum, index), *_cancellation(optimum, index)]
        notices += [*_timing(optimum, index, data), *chamber_notices(optimum, index)]
    return [*notices, *verdict_notices(optimum, index, {notice.code for notice in notices})]


def _no_response(optimum: Optimum, index: int) -> bool:
    record = optimum.problem.records[index]
    flat = record.weight * np.vander(record.time / record.span, 1 + record.settings.drift).T
    signal = record.signal * record.weight
    without = np.sum((signal - np.linalg.solve(flat @ flat.T, flat @ signal) @ flat) ** 2)
    left = optimum.residuals[index] @ optimum.residuals[index]
    noise = optimum.noises[index].slow * optimum.student
    gains = len(record.predicted.amplitudes if record.gains is None else record.gains)
    by_chance = _BY_CHANCE @ [1, gains, len(record.data.found)]
    clearly_fitted = without > _CLEAR_RESPONSE * left and len(signal) > _CLEAR_ROWS
    insignificant = (without - left) / noise**2 < by_chance
    held = any(name in optimum.problem.layout.inputs[index] for name in record.linear_names)
    return bool(insignificant and not clearly_fitted and not held)


def _residuals(optimum: Optimum, index: int) -> Iterator[Notice]:
    record, noise = optimum.problem.records[index], optimum.noises[index]
    data, residuals = record.data, optimum.residuals[index]
    apparent = optimum.apparent[index]
    cause = "The noise is correlated"
    if apparent.kind == "wander":
        cause = "The residuals vary slowly"
    if apparent.is_slow:
        effect = "the intervals were widened to allow for it."
        if noise.kind == "white":
            effect = f"these white-noise {TOO_NARROW}. Use --noise auto."
        yield Notice("correlated_noise", f"{cause}, so {effect}")
    if data.excluded and record.settings.loss == "robust":
        yield Notice(
            "outliers_excluded",
            f"The robust loss left out {len(data.excluded)} of {data.offered().sum()} points, "
            f"first at {data.time[data.excluded[0]]:g} s.",
        )
    if record.settings.loss != "robust" and (rows := _outliers(optimum, index)):
        yield Notice(
            "outliers",
            f"The data have outliers: {len(rows)} of {len(residuals)} points, the first at "
            f"{data.time[data.used()][rows[0]]:g} s. If they are glitches, fit with --loss robust.",
        )
    if data.error is not None and not 1 / _ERROR_SCALE < noise.sigma < _ERROR_SCALE:
        yield Notice(
            "error_scale",
            f"The scatter is {noise.sigma:.2g} times what the error column states. The column "
            "only weights the points. The intervals come from the scatter. Check its unit.",
        )


def _outliers(optimum: Optimum, index: int) -> list[int]:
    record = optimum.problem.records[index]
    rows = find_outliers(optimum.residuals[index], record.noise_floor)
    switches = np.searchsorted(record.time, list(record.switches.values()))
    if record.data.input is not None and not record.switches:
        changes = np.abs(np.diff(record.data.input[record.data.used()]))
        switches = np.flatnonzero(changes > _RAMP * changes.max())
    if not optimum.apparent[index].widens or not len(switches):
        return rows
    # A wrong model has large residuals at a switch. Leaving them out would only hide that.
    return [row for row in rows if np.min(np.abs(switches - row)) > _ROWS_AT_A_SWITCH]


def _cancellation(optimum: Optimum, index: int) -> Iterator[Notice]:
    terms = cancelling_terms(optimum, index)
    if "step" in terms:
        yield Notice(
            "step_cancels",
            "The fitted step and the response have opposite signs, and mostly cancel each other. "
            "The curve fits, but its amplitude and rates are unlikely to be physical. Leave out "
            "--step, or bound the step.",
        )
    if times := terms.get("drift"):
        yield Notice(
            "drift_cancels",
            f"The fitted drift is {times:.1f} times the signal's whole range, and the response "
            "cancels it. The curve fits, but its amplitude and rates are unlikely to be physical. "
            "Record a baseline before the exposure, or bound the drift.",
        )


def _timing(optimum: Optimum, index: int, data: Measurement) -> Iterator[Notice]:
    problem, record = optimum.problem, optimum.problem.records[index]
    values = problem.inputs(optimum.state[None], index)

    def reached(delays: FloatArray) -> FloatArray:
        return record.predicted.response.reached(values, np.asarray(delays, dtype=float))[0]

    switches = np.array(list(data.switches().values()) or [data.time[0]])
    time = data.time[data.offered()]
    third = np.minimum(np.searchsorted(time, switches, side="right") + 2, len(time) - 1)
    if record.model.kinetics.saturates and np.min(reached(time[third] - switches)) > _COMPLETE:
        yield Notice(
            "too_fast",
            "The response is 90 % complete by the third point after a switch, so its shape is "
            "not resolved. Sample at least ten times faster.",
        )
    if (
        record.model.kinetics.saturates
        and (share := reached(time[-1:] - switches[0])[0]) < _COMPLETE
    ):
        yield Notice(
            "too_short",
            f"The record ends with the fitted response only {100 * share:.0f} % complete, so its "
            "final level is an extrapolation. Record until the signal levels off.",
        )
    lengths = [e.off - e.on for e in data.exposures if e.on is not None and e.off is not None]
    free = record.settings.recovery == "free" and record.model.kinetics.has_free_recovery
    if free and lengths and (share := reached(np.array([min(lengths)]))[0]) < STEADY:
        yield Notice(
            "not_steady",
            f"A free recovery assumes a steady state, but an exposure reached only "
            f"{100 * share:.0f} % of it. Expose for longer, or use --recovery adsorbing.",
        )
    first = next(iter(data.switches()), None)
    if first in data.found and first not in data.delayed and switches[0] < time[1]:
        yield Notice(
            "no_baseline",
            "The record has no baseline before the response, so its start had to be extrapolated. "
            f"If you know it, give --{data.found[0].partition('[')[0]}.",
        )
