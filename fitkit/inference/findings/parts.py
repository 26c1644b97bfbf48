"""Each cycle of a record fitted on its own, to show whether the parameters repeat."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from fitkit.errors import InputError, Notice
from fitkit.inference.findings.of_fit import conclude
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import solve
from fitkit.progress import counted
from fitkit.results.findings import Findings, Part, PartPhase
from fitkit.results.warning_kinds import by_importance
from fitkit.spec.measurement import Measurement

_BASELINE_SHARE = 0.15  # of the purge before an exposure, kept as that exposure's baseline
_FALSE_ALARMS = 0.003  # of the test that parts differ
_CONTRADICTION = 1.5  # ratio by which one part's lower limit must pass another's upper one
# How that note starts today, and in older result files.
REPEATS = ("The separate fits agree within their intervals on", "Repeats from part to part")


def add_parts(result: Findings, optimum: Optimum) -> Findings:
    """`result`, the fit of the whole record, with the fits of its cycles and their verdict."""
    settings, model = result.settings, optimum.problem.model
    if not result.records[0].data.exposures:
        raise InputError(
            "--cycles needs exposures, not a measured input. Use --valve instead.", option="cycles"
        )

    def for_one_cycle(key: str) -> bool:
        return key.partition("[")[0] not in ("on", "off") and "[" not in key

    alone = replace(
        settings,
        cycles="whole",
        fix={key: value for key, value in settings.fix.items() if for_one_cycle(key)},
        bounds={key: span for key, span in settings.bounds.items() if for_one_cycle(key)},
    )
    parts, warnings = [], list(result.warnings)
    for cycle, phase, data in counted("Fitting cycles", list(_stretches(result, optimum))):
        try:
            parts.append(Part(cycle, phase, conclude(solve([data], model, alone))))
        except InputError as error:
            warnings.append(
                Notice("cycle_skipped", f"Cycle {cycle} ({phase}) was not fitted. {error}")
            )
    materials = [shape.material for shape in model.shapes.values() if shape.material]
    differing, repeating = _repeatability(parts, ["tau", *model.shapes, *materials])
    notes = list(result.notes)
    if differing:
        message = (
            f"The separate fits differ by more than their intervals: {'; '.join(differing)}. Quote "
            "that spread. The interval of the whole fit does not include it."
        )
        warnings.append(Notice("not_repeatable", message))
    if repeating:
        notes.append(f"{REPEATS[0]} {', '.join(repeating)}.")
    return replace(result, parts=parts, warnings=by_importance(warnings), notes=notes)


def _stretches(result: Findings, optimum: Optimum) -> Iterator[tuple[int, PartPhase, Measurement]]:
    """Each cycle or phase, minus the fitted tails of the earlier exposures."""
    data, record = result.records[0].data, optimum.problem.records[0]
    values = optimum.problem.curve_inputs(optimum.state[None], 0)
    purge_start = data.time[0]
    for index, exposure in enumerate(data.exposures):
        on, off = exposure.on, exposure.off
        start = (
            data.time[0] if on is None or not index else on - _BASELINE_SHARE * (on - purge_start)
        )
        later = [each.on for each in data.exposures[index + 1 :] if each.on is not None]
        stop = min(later, default=np.inf)
        spans: dict[PartPhase, tuple[Any, Any]] = {"cycle": (start, stop)}
        if result.settings.cycles == "phases":
            spans = {} if on is None else {"uptake": (start, np.inf if off is None else off)}
            spans |= {} if off is None else {"recovery": (off, stop)}
        for phase, (first, last) in spans.items():
            rows = np.flatnonzero((data.time >= first) & (data.time <= last))
            film = record.predicted.response.film(values, data.time[rows] - record.origin)[
                0, :index
            ]
            tails = record.amplitudes(values)[0, :index] @ film
            movable = {"cycle": ("on", "off"), "uptake": ("on",), "recovery": ()}[phase]
            alone = replace(
                data,
                label=f"{data.label}, {phase} {index + 1}",
                notices=[],
                noise=None,
                spectra=None,
                exposures=[replace(exposure, off=None) if phase == "uptake" else exposure],
                found=[kind for kind in movable if data.key(kind, index) in data.found],
                excluded=np.flatnonzero(np.isin(rows, data.excluded)).tolist(),
                jumps=[jump for jump in data.jumps if first <= jump.start and jump.stop <= last],
                time=data.time[rows],
                signal=data.signal[rows] - tails,
                error=None if data.error is None else data.error[rows],
            )
            yield index + 1, phase, alone
        purge_start = purge_start if off is None else off


def _repeatability(parts: list[Part], names: list[str]) -> tuple[list[str], list[str]]:
    """Cochran's Q (Biometrics 10, 101, 1954) of the logarithms, where parts determine them."""
    differing, repeating = [], []
    for name in dict.fromkeys(names):
        found = [part.result.parameters.get(name) for part in parts]
        fitted = [p for p in found if p and p.status != "fixed"]
        known = np.array([(p.value, p.stderr / p.value) for p in fitted if p.stderr]).reshape(-1, 2)
        highest_low = max((p.low for p in fitted if p.low is not None), default=0)
        lowest_high = min((p.high for p in fitted if p.high is not None), default=np.inf)
        if len(known) >= 2:
            logs, weights = np.log(known[:, 0]), known[:, 1] ** -2.0
            scatter = weights @ (logs - np.average(logs, weights=weights)) ** 2
            if chdtrc(len(known) - 1, scatter) < _FALSE_ALARMS:
                span = f"{known[:, 0].min():.3g} to {known[:, 0].max():.3g} {fitted[0].unit}"
                differing.append(f"{name} varies from {span.strip()}")
                continue
        if len(known) < len(fitted) and highest_low > _CONTRADICTION * lowest_high:
            differing.append(f"{name} has limits that contradict each other")
        elif len(known) >= 2:
            repeating.append(name)
    return differing, repeating
