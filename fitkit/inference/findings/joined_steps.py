"""The findings of a whole staircase, put together from those of its steps.

No τ or D describes the whole, so each fitted parameter keeps its step's number, as in `tau[3]`.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from fitkit.errors import Notice
from fitkit.inference.findings.of_fit import statistics
from fitkit.models.definition import Definition
from fitkit.results.findings import Curve, Findings, Parameter, Part, RecordFit, step_numbers
from fitkit.results.grading import VERDICTS, worst
from fitkit.results.posterior import Posterior
from fitkit.results.warning_kinds import by_importance
from fitkit.spec.measurement import Measurement
from fitkit.spec.quantities import key_of
from fitkit.spec.spec import Settings

_CANCELLING = {"drift_cancels", "step_cancels"}


def joined(
    whole: Measurement, parts: list[Part], model: Definition, settings: Settings
) -> Findings:
    results, record = [part.result for part in parts], _record(whole, parts)
    notes = list(dict.fromkeys(note for result in results for note in result.notes))
    # Only a linear response that levels off has an amplitude that is an equilibrium change.
    if model.kinetics.saturates and model.kinetics.additive:
        parts = _with_isotherm(parts)
    else:
        notes.append(f"The amplitudes of '{model.name}' give no isotherm.")
    free = sum(result.statistics["free_parameters"] for result in results)
    return replace(
        results[0],
        parameters=_parameters(parts),
        statistics=statistics([record], free),
        warnings=by_importance([*_warnings(parts), *whole.notices]),
        notes=notes,
        settings=settings,
        profiles={},
        starts=[],
        records=[record],
        parts=parts,
        verdict=max((result.verdict for result in results), key=VERDICTS.index),
        posterior=_weakest_chain(results),
        method=replace(results[0].method, convergence=None, noise_tests=[]),
    )


def _parameters(parts: list[Part]) -> dict[str, Parameter]:
    """Only a fixed value that is the same in all steps has no step number."""
    common = {
        key: parameter
        for key, parameter in parts[0].result.parameters.items()
        if parameter.status == "fixed"
        and all(part.result.parameters.get(key) == parameter for part in parts)
    }
    return common | {
        key_of(key, str(part.cycle)): replace(parameter, scope=str(part.cycle))
        for part in parts
        for key, parameter in part.result.parameters.items()
        if key not in common
    }


def _record(whole: Measurement, parts: list[Part]) -> RecordFit:
    """The steps' curves end to end, with the tails put back. Rows of no step are `omitted`."""
    fitted, covered = whole.signal.copy(), np.zeros(len(whole.time), bool)
    fits, pieces, excluded, end = [part.result.records[0] for part in parts], [], [], -math.inf
    for fit in fits:
        time = fit.data.time
        rows = np.searchsorted(whole.time, time[0], "right") - np.sum(time == time[0])
        rows = rows + np.arange(len(time))
        # A step's baseline overlaps the end of the previous step, which keeps those rows.
        tail, own = whole.signal[rows] - fit.data.signal, ~covered[rows]
        fitted[rows[own]], covered[rows] = (fit.fitted + tail)[own], True
        excluded += [int(rows[row]) for row in fit.data.excluded if own[row]]
        times, *columns = vars(fit.curve).values()
        shift = np.interp(times, time, tail)
        pieces.append(np.vstack([times, np.array(columns) + shift])[:, times > end])
        end = time[-1]
    edges = np.flatnonzero(np.diff(~covered & whole.offered(), prepend=False, append=False))
    gaps = [(float(whole.time[a]), float(whole.time[b - 1])) for a, b in edges.reshape(-1, 2)]
    data = replace(whole, excluded=excluded, omitted=sorted(whole.omitted + gaps))
    noisiest = max(fits, key=lambda fit: (fit.noise != "white", fit.rho))
    rms = float(np.sqrt(np.mean((data.signal - fitted)[data.used()] ** 2)))
    curve, grade = Curve(*np.hstack(pieces)), worst([fit.grade for fit in fits if fit.grade])
    return replace(noisiest, data=data, fitted=fitted, curve=curve, rms=rms, grade=grade)


def _warnings(parts: list[Part]) -> Iterator[Notice]:
    """One warning for each code, with the message of the first step that has it."""
    found: dict[str, dict[int, str]] = {}
    for part in parts:
        for notice in part.result.warnings:
            found.setdefault(notice.code, {}).setdefault(part.cycle, notice.message)
    for code, messages in found.items():
        first, message = next(iter(messages.items()))
        subject = step_numbers(list(messages)).capitalize()
        if len(messages) > 1:
            subject += f". For example, step {first}"
        yield Notice(code, f"{subject}: {message}")


def _with_isotherm(parts: list[Part]) -> list[Part]:
    """The sum of the equilibrium changes, over the longest run of steps that all determine it."""
    changes = {part.cycle: change for part in parts if (change := _change(part))}
    runs = groupby(enumerate(changes), lambda pair: pair[1] - pair[0])
    longest = max(([number for _, number in run] for _, run in runs), key=len, default=[])
    totals, value, squares = {}, 0.0, np.zeros(3)
    for number in longest:
        rise, spreads = changes[number]
        value, squares = value + rise, squares + np.square(spreads)
        stderr, below, above = np.sqrt(squares).tolist()
        unit = parts[0].result.records[0].data.unit
        ends = value - below, value + above
        totals[number] = Parameter(value, stderr, *ends, unit, "determined", "isotherm")
    return [replace(part, isotherm=totals.get(part.cycle)) for part in parts]


def _change(part: Part) -> tuple[float, list[float]] | None:
    """The change between equilibria, its standard error, and its interval's two half-widths."""
    gain, drive = part.result.parameters["amplitude"], part.result.records[0].data.input
    assert drive is not None and part.level_before is not None and part.level_after is not None
    if gain.low is None or gain.high is None or part.result.codes & _CANCELLING:
        return None
    share = (part.level_after - part.level_before) / float(np.ptp(drive))
    value, (low, high) = gain.value * share, sorted([gain.low * share, gain.high * share])
    return value, [(gain.stderr or 0) * abs(share), value - low, high - value]


def _weakest_chain(results: list[Findings]) -> Posterior | None:
    chains = [result.posterior for result in results if result.posterior]
    return min(chains, key=lambda c: (not c.interrupted, c.converged, c.ess), default=None)
