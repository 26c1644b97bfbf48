"""The part of the methods that says what was measured, and what was done to it before the fit."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fitkit.data.exposures.schedule import REACH
from fitkit.data.processing import FromSpectra
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing, some_of, uncapitalised
from fitkit.report.content.methods.merging import merged
from fitkit.report.content.numbers import exact, with_unit
from fitkit.results.findings import Findings, RecordFit
from fitkit.results.warning_kinds import title_of
from fitkit.spec.measurement import Measurement

_MOST_LISTED = 8
_STATED_WARNINGS = (
    *("unlisted_spectra", "no_fringes", "incomplete_spectrum", "unreadable_spectrum"),
    *("dropped_rows", "overload", "mixed_units", "assumed_time_unit", "assumed_temperature"),
)
_TRANSFORMS = {
    "resistance": "resistance",
    "conductance": "conductance, the reciprocal of the resistance",
    "log-resistance": "the natural logarithm of the resistance",
    "log-conductance": "the natural logarithm of the conductance",
    "log": "their natural logarithm",
}
_STEPS = {
    "sheet": "The readings came from the sheet ‘{}’.",
    "where": "Only the rows with {} were used.",
    "transform": "The readings were expressed as {}.",
    "control": (
        "The change of the control sensor ‘{}’ since its first readings was then subtracted from "
        "the signal."
    ),
    "valve": "The switch times came from the state of the valve in the column ‘{}’.",
}
_FOURIER = (
    "the peak of the Fourier transform of the spectrum against 1/λ, with a Hann window, after "
    "subtracting {}"
)
_ESTIMATORS = {
    "": _FOURIER.format("its mean"),
    "less a curved background": _FOURIER.format("a parabolic background"),
    "by a thin-film fit": "a fit of the Airy reflectance of one layer under a smooth lamp spectrum",
}


def source(results: Sequence[Findings]) -> str:
    records = [record.data for result in results for record in result.records]
    kind = "simulated " * any(map(facts.is_simulated, results))
    names = [f"‘{data.name}’{f' (in {data.unit})' if data.unit else ''}" for data in records]
    files = some_of(list(dict.fromkeys(f"‘{data.source}’" for data in records if data.source)))
    signals = some_of(list(dict.fromkeys(names))) + (f" from {files}" if files else "")
    if len(records) == 1:
        return f"The {kind}signal was {signals}."
    return f"The data were {len(records)} {kind}curves of {signals}."


def preparation(result: Findings) -> list[str]:
    return merged([(r.data.label, list(_prepared(result, r.data))) for r in result.records])


def figures(result: Findings) -> list[str]:
    return merged([(record.data.label, list(_figures(record))) for record in result.records])


def _prepared(result: Findings, data: Measurement) -> Iterator[str]:
    if data.processing is None and data.description:  # An older result has only this.
        yield f"The file was read as follows: {data.description}."
    if data.processing and data.processing.spectra:
        yield from _from_spectra(data.processing.spectra, data.name)
    for step in data.processing.steps if data.processing else ():
        detail = _TRANSFORMS[step.detail] if step.kind == "transform" else step.detail
        yield _STEPS[step.kind].format(detail)
    codes = {notice.code for notice in data.notices}
    yield from (f"{title_of(code)}." for code in _STATED_WARNINGS if code in codes)
    window = zip(("from", "up to"), data.window, strict=True)
    if ends := [f"{word} {exact(time)} s" for word, time in window if time is not None]:
        yield f"Only the times {' '.join(ends)} were used."
    yield (
        f"The record had {exact(len(data.time), 9)} readings from {exact(data.time[0])} to "
        f"{exact(data.time[-1])} s, typically {exact(np.median(np.diff(data.time)), 3)} s apart."
    )
    yield from _left_out(result, data)
    if data.exposures:
        yield from _exposures(data)


def _from_spectra(spectra: FromSpectra, name: str) -> Iterator[str]:
    yield f"Each of {exact(spectra.count)} spectra gave one reading."
    times = (
        spectra.times if spectra.times.startswith("from") else f"from the column {spectra.times}"
    )
    yield f"Their times came {times}."
    if spectra.dark:
        yield f"The dark spectrum ‘{spectra.dark}’ was subtracted."
    if spectra.lamp:
        yield f"Each spectrum was divided by the reference spectrum ‘{spectra.lamp}’."
    if not spectra.span:
        yield f"The reading, ‘{name}’, was interpolated linearly between the nearest wavelengths."
        return
    yield "The wavelengths from {} to {} nm were used.".format(
        *(exact(round(w)) for w in spectra.span)
    )
    if spectra.measure == "eot":
        how = " or from ".join(_ESTIMATORS[each] for each in spectra.estimators)
        yield formula(f"The effective optical thickness, EOT = 2*nL*, came from {how}.")
    elif spectra.measure == "phase":
        yield formula(
            "The shift of the effective optical thickness, EOT = 2*nL*, since the first spectrum "
            "came from the phase of the fringes against 1/λ, with a Hann window."
        )
    else:
        yield (
            f"The reading was the wavelength of one {spectra.measure}, which was followed from "
            "each spectrum to the next."
        )
    if spectra.sought:
        ends = zip(("above", "below"), spectra.sought, strict=True)
        limits = [f"{word} {exact(end)} nm" for word, end in ends if end]
        yield f"The EOT was sought only {listing(limits)}."


def _left_out(result: Findings, data: Measurement) -> Iterator[str]:
    if stretches := [f"from {exact(a)} to {exact(b)} s" for a, b in data.omitted]:
        count = exact(int((~data.offered()).sum()))
        yield f"The times {listing(stretches)} were left out of the fit ({count} points)."
    removed = f"which removed {exact(len(data.excluded))} of {exact(int(data.offered().sum()), 9)}"
    if result.settings.loss == "robust":
        yield (
            "Points far from both the fitted curve and their neighbours were left out as outliers, "
            f"{removed}. The fit was then repeated."
        )
    elif data.excluded:
        yield f"Single readings far from their neighbours were left out as glitches, {removed}."
    if jumps := [exact(jump.stop) for jump in data.jumps]:
        yield f"A new baseline level was fitted at {listing(jumps)} s, after a pause or a jump."


def _exposures(data: Measurement) -> Iterator[str]:
    digits, several = 5 if data.found else 7, len(data.exposures) > 1
    ons = _values((each.on for each in data.exposures), digits)
    offs = _values((each.off for each in data.exposures), digits)
    subject = f"The {exact(len(data.exposures))} exposures" if several else "The exposure"
    began = f"began at {ons} s" if ons else "began before the record"
    subject = f"In the fit, {uncapitalised(subject)}" if data.found else subject
    yield f"{subject} {began} and {f'ended at {offs} s' if offs else 'lasted to the end'}."
    yield f"The switch times were {_switch_origin(data)}."
    if any(notice.code == "switches_shared" for notice in data.notices):
        yield "They were found with the help of a clearer channel of the same file."
    levels = [each.concentration for each in data.exposures]
    if text := _values(levels if len(set(levels)) > 1 else levels[:1], 7):
        subject = "concentrations were" if len(set(levels)) > 1 else "concentration was"
        yield f"The {subject} {with_unit(text, data.concentration_unit)}."


def _values(values: Iterable[float | None], digits: int) -> str:
    """The table of cycles has all of a long list."""
    texts = [exact(value, digits) for value in values if value is not None]
    if len(texts) > _MOST_LISTED:
        return ", ".join([*texts[:3], "…", texts[-1]])
    return listing(texts)


def _switch_origin(data: Measurement) -> str:
    if not data.found:
        return "given and held fixed"
    if data.found == data.delayed:
        return "fitted from the given ones, to allow for the delay from the valve to the cell"
    how = "fitted"
    if any(ends != (None, None) for ends in data.ranges().values()):
        how = (
            "found by a penalised segmentation of the signal into relaxing pieces, and then "
            f"fitted within {REACH} standard errors"
        )
    return how if len(data.found) == len(data.switches()) else f"given in part, and otherwise {how}"


def _figures(record: RecordFit) -> Iterator[str]:
    def has(name: str) -> bool:
        return any(getattr(cycle, name) is not None for cycle in record.cycles)

    if not has("change"):
        return
    yield "The response and its times were read off the data, with no model."
    yield formula(
        "The measured response is (*S*_{off} − *S*_{on})/|*S*_{on}|, where *S*_{on} and *S*_{off} "
        "are the signal at the start and at the end of an exposure."
        if has("response")
        else "The measured response is the change of the signal during an exposure."
    )
    yield formula(
        "The times *t*_{50} and *t*_{90} run from the start of the exposure to 50\u00a0% and "
        "90\u00a0% of that change. They were interpolated on the closest monotonic curve."
    )
    if record.data.found:
        yield "They count from the switch times that were found before the fit."
    if has("recovery_time"):
        yield "The recovery time runs from the end of the exposure to 90 % of the return."
    if has("half_time_diffusivity"):
        yield formula("The half-time diffusivity is *D*_{50} = 0.1967 *L*²/*t*_{50}.")
    if line := record.calibration:
        form = {"line": "straight line", "Langmuir": "Langmuir curve"}.get(line.form, line.form)
        yield f"The calibration is a {form} through zero."
        if line.detection_limit is not None:
            blank = "the baseline" if record.data.blank is None else "a blank run"
            yield (
                "The detection limit is the concentration at which the calibration reaches three "
                f"standard deviations of the change in {blank} over one exposure time."
            )
