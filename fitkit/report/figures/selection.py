"""Which figures a result gets, with captions that say what was done."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing
from fitkit.report.content.names import described, label, symbol
from fitkit.report.content.sensor_figures import calibration_of
from fitkit.report.figures import curves, depth, series, staircase, thicknesses, uncertainty
from fitkit.report.figures.chart import Chart, Panel
from fitkit.results.findings import Findings
from fitkit.results.headline import evidence_of

_MOST_PANELS, _MOST_IN_CORNER = 6, 4


def all_charts(result: Findings) -> list[Chart]:
    charts = [
        fit_chart(result),
        *_comparison(result),
        *_sqrt_time(result),
        *(_steps(result) if result.is_staircase else _cycles(result)),
        *_thicknesses(result),
        *_records(result),
        *_profiles(result),
        *_posterior(result),
        *_depth(result),
    ]
    drawn = [chart for chart in charts if chart.panels]
    return [replace(c, caption=facts.caption(result, c.caption + _signs(c))) for c in drawn]


def fit_chart(result: Findings) -> Chart:
    record = result.records[0]
    curve = "the most probable sample of" if result.posterior else "the fit of"
    source = "posterior samples" if result.posterior else "the linearised covariance"
    if len(result.records) > 1:
        panels = curves.shared_panels(result)
        caption = (
            f"The records (points) and {curve} the model ‘{result.model}’ to all of them at once "
            f"(lines), each counted from its fitted first point, with 95 % bands from {source}."
        )
    else:
        panels = [curves.fit_panel(record), curves.residual_panel(record)]
        caption = (
            f"The data (points) and {curve} the model ‘{facts.model_name(result)}’ (line). The "
            f"darker 95 % band, from {source}, is for the curve with its switches as drawn, and "
            "the lighter one holds 95 % of the readings; either may be narrower than the line."
        )
    caption += f" Below: data minus curve, rms {facts.rms_text(result)}.{_binned(result)}"
    if any(each.data.omitted for each in result.records):
        how = "not drawn" if len(result.records) > 1 else "shaded grey, and may leave the scale"
        caption += f" Stretches that were left out of the fit are {how}."
    caption += "".join(f" {headline}." for headline in facts.grave_headlines(result))
    return Chart("fit", "Fit", caption, panels, "stack")


def telling_keys(result: Findings, available: Iterable[str]) -> list[str]:
    """The main parameters, without τ where D says the same."""
    main = facts.main_parameters(result)
    if described(result).kinetics.stepped:  # It has more than a figure holds, and many are open.
        main = dict(sorted(main.items(), key=lambda item: item[1].status != "determined"))
    has_diffusivity = any(parameter.name == "D" for parameter in main.values())
    return [k for k in main if k in available and not (has_diffusivity and main[k].name == "tau")]


def corner_keys(result: Findings) -> list[str]:
    samples = result.posterior.samples if result.posterior else {}
    keys = _common(result, telling_keys(result, samples))
    keys += [key for key in ("amplitude", "sigma") if key in samples and len(keys) < 2]
    return keys[:_MOST_IN_CORNER]


def _common(result: Findings, keys: list[str]) -> list[str]:
    return [key for key in keys if facts.is_common(result.parameters[key])] or keys


def _comparison(result: Findings) -> Iterator[Chart]:
    if result.comparison:
        caption = (
            f"The least-squares fit{facts.whose(result, result.records[0])} with each model, "
            "listed from best to worst. Below: data minus "
            f"each curve, averaged in {curves.RESIDUAL_BINS} equal intervals; that may briefly "
            f"leave the scale.{_binned(result)}"
        )
        yield Chart("comparison", "Models", caption, curves.comparison_panels(result), "stack")


def _sqrt_time(result: Findings) -> Iterator[Chart]:
    several = any(len(record.data.exposures) > 1 for record in result.records)
    caption = (
        "Data (points) and fit (lines) against the square root of the time since the switch"
        f"{', for the first exposure' if several else ''}. Diffusion from a sudden step starts as "
        "a straight line; a start that bends upward points to a slow chamber or to kinetics at "
        f"the surface.{_binned(result)}"
    )
    panels = _some([curves.sqrt_time_panel(result)])
    yield Chart("sqrt-time", "Square root of time", caption, panels)


def _cycles(result: Findings) -> Iterator[Chart]:
    for index, record in enumerate(result.records):
        suffix = f"-{index + 1}" if len(result.records) > 1 else ""
        owner = facts.whose(result, record)
        if len(record.data.exposures) > 1:
            gains = series.amplitude_panel(result, index)
            panels = _some([gains, series.times_panel(record)])
            fitted = "the fitted amplitude, where the data bound it, and " if gains else ""
            caption = f"Each cycle{owner}: {fitted}the times to 90 % as read off the data."
            yield Chart(f"cycles{suffix}", "Cycles", caption, panels)
        if record.calibration:
            caption = f"The response{owner} against the concentration. " + calibration_of(record)[0]
            panels = [series.calibration_panel(record)]
            yield Chart(f"calibration{suffix}", "Cycles", caption, panels)
    if result.parts:
        keys = telling_keys(result, result.parameters)
        caption = (
            "The parameters of each part fitted alone, against the 95 % interval of the whole "
            "record where it has one. A part that sets no limit is left out."
        )
        panels = _some(series.parts_panel(result, key) for key in keys)
        yield Chart("repeatability", "Cycles", caption, panels)


def _steps(result: Findings) -> Iterator[Chart]:
    caption = (
        "The parameters of each step against the middle of its two levels, on the way up and down. "
        "A step that sets no limit is left out."
    )
    flaws = "".join(f" {headline}." for headline in facts.grave_headlines(result))
    panels = _some(staircase.level_panel(result, name) for name in facts.step_parameters(result))
    yield Chart("steps", "Steps", caption + flaws, panels)
    panels = _some([staircase.isotherm_panel(result)])
    yield Chart("isotherm", "Steps", facts.isotherm_text(result) + flaws, panels)
    caption = "The measured column whose steps were fitted."
    yield Chart("levels", "Steps", caption, [staircase.input_panel(result)])


def _thicknesses(result: Findings) -> Iterator[Chart]:
    if "thickness_exponent" in result.parameters:
        panels = [
            thicknesses.half_time_panel(evidence_of(result).series),
            thicknesses.scaled_time_panel(result),
        ]
        caption = formula(" Against *t*/*L*², uptakes that diffusion paces fall on one curve.")
        yield Chart("mechanism", "Mechanism", thicknesses.CAPTION + caption, panels)


def _records(result: Findings) -> Iterator[Chart]:
    if len(result.records) < 2:
        return
    laws = result.settings.arrhenius
    caption = (
        f"The Arrhenius law of {listing([symbol(result, name) for name in laws])}, fitted to all "
        "the curves at once. The points are that law at each record's temperature, not separate "
        f"measurements, so their lying on it is no test of it."
    )
    panels = _some(series.arrhenius_panel(result, name) for name in laws)
    yield Chart("arrhenius", "Records", caption, panels)
    keys = telling_keys(result, result.parameters)
    names = dict.fromkeys([*(result.parameters[key].name for key in keys), "amplitude"])
    panels = _some(series.records_panel(result, name) for name in names if name not in laws)
    numbered = "; ".join(f"{i}, {r.data.label}" for i, r in enumerate(result.records, start=1))
    caption = f"What differs between the records ({numbered}) in the shared fit."
    yield Chart("records", "Records", caption, panels)


def _profiles(result: Findings) -> Iterator[Chart]:
    keys = _common(result, telling_keys(result, result.profiles))
    caption = (
        "Profile likelihoods of the least-squares fit: the rise in deviance when one parameter is "
        "held and all others are fitted again, scaled for the noise as in the methods. Values "
        "below the dashed line form the 95 % interval; where the curve never reaches that line, "
        "the data set no limit. Dots were computed, and the curve is interpolated."
    )
    caption += " The tables give the posterior's intervals instead." if result.posterior else ""
    panels = _some(uncertainty.profile_panel(result, key) for key in keys)
    yield Chart("profiles", "Profile likelihoods", caption, panels)


def _posterior(result: Findings) -> Iterator[Chart]:
    keys, posterior = corner_keys(result), result.posterior
    if not posterior or not keys:
        return
    caption = (
        "The posterior: a histogram of each parameter, and for each pair some of the samples with "
        "the smoothed regions that hold 68 % and 95 % of them."
    )
    loose = [result.parameters[k] for k in keys if result.parameters[k].status != "determined"]
    if loose:
        names = listing([label(result, parameter) for parameter in loose])
        caption += f" The prior, not the data, closes the distribution of {names}: quote no peak."
    unsound = "" if posterior.converged else " The sampling did not converge."
    panels = uncertainty.corner_panels(result, keys)
    yield Chart("corner", "Posterior", caption + unsound, panels, "corner")
    caption = (
        f"{uncertainty.SHOWN_WALKERS} of the {posterior.walkers} walkers after the warm-up, at "
        f"intervals of {posterior.thin} step{'s' if posterior.thin > 1 else ''}, within the band "
        "that holds 95 % of all. In a converged chain the band is level and each walker crosses "
        f"it often.{unsound}"
    )
    panels = [uncertainty.trace_panel(result, key) for key in keys]
    yield Chart("trace", "Posterior", caption, panels, "rows")


def _depth(result: Findings) -> Iterator[Chart]:
    if not depth.has_depth(result) or result.verdict == "poor":
        return
    count = len(result.records)
    shown = [i for i in sorted({0, count // 2, count - 1}) if not depth.open_shapes(result, i)]
    caption = formula(
        "The model's profile along the pore, from the mouth (*x* = 0) to the tip (*x* = *L*), at "
        "stages of an uptake after an ideal step. It is calculated from the fit, not measured."
    )
    caption += "".join(f" {headline}." for headline in facts.grave_headlines(result))
    yield Chart("depth", "Depth profiles", caption, [depth.depth_panel(result, i) for i in shown])


def _signs(chart: Chart) -> str:
    drawn = [each for panel in chart.panels for each in panel.series]
    text = " Bars are 95 % intervals." if any(each.kind == "intervals" for each in drawn) else ""
    if any(each.style.get("marker") in ("^", "v") for each in drawn):
        text += " A hollow triangle is a limit, and points to the values allowed."
    return text


def _binned(result: Findings) -> str:
    if all(r.data.used().sum() <= curves.MOST_POINTS for r in result.records):
        return ""
    return (
        f" More than {curves.MOST_POINTS} points are drawn as the means of {curves.BINS} equal "
        "intervals, shaded out to their extremes."
    )


def _some(panels: Iterable[Panel | None]) -> list[Panel]:
    return [panel for panel in panels if panel][:_MOST_PANELS]
