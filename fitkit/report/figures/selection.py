"""Which figures a result gets, with captions that say what was done."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing
from fitkit.report.content.names import described, label, symbol
from fitkit.report.content.sensor_figures import calibration_of
from fitkit.report.figures import curves, depth, series, staircase, thicknesses, uncertainty
from fitkit.report.figures.calibration import AXES, Responses, calibration_panel
from fitkit.report.figures.chart import Chart, Panel
from fitkit.report.figures.overlay import labelled, overlay_chart
from fitkit.report.figures.spectra import spectra_chart
from fitkit.report.figures.style import DEFAULT, Style, styled_charts
from fitkit.results.findings import Findings
from fitkit.results.headline import evidence_of

_MOST_PANELS, _MOST_IN_CORNER = 6, 4


def all_charts(result: Findings, style: Style = DEFAULT) -> list[Chart]:
    charts = [
        fit_chart(result),
        *_spectra(result),
        *_comparison(result),
        *_sqrt_time(result),
        *_overlay(result, style),
        *(_steps(result) if result.is_staircase else _cycles(result, style)),
        *_thicknesses(result),
        *_records(result),
        *_profiles(result),
        *_posterior(result),
        *_depth(result),
    ]
    drawn = styled_charts([chart for chart in charts if chart.panels], style)
    return [
        replace(c, caption=facts.caption(result, c.caption + _symbols_explained(c))) for c in drawn
    ]


def fit_chart(result: Findings) -> Chart:
    record = result.records[0]
    curve = "the most probable sample of" if result.posterior else "the fit of"
    source = "posterior samples" if result.posterior else "the linearised covariance"
    if len(result.records) > 1:
        panels = curves.shared_panels(result)
        caption = (
            f"The data (points) and {curve} the model ‘{result.model}’ to all of them at once "
            f"(lines), each counted from its fitted first point, with 95 % bands from {source}."
        )
    else:
        panels = [curves.fit_panel(record), curves.residual_panel(record)]
        caption = (
            f"The data (points) and {curve} the model ‘{facts.model_name(result)}’ (line). The "
            f"darker band is the 95 % band of the curve at fixed switch times, from {source}. "
            "The lighter band holds 95 % of the readings. Both may be narrower than the line."
        )
    caption += f" Below: data minus curve, rms {facts.rms_text(result)}.{_binned(result)}"
    if any(each.data.omitted for each in result.records):
        how = "not drawn" if len(result.records) > 1 else "shaded grey, and may leave the scale"
        caption += f" Stretches that were left out of the fit are {how}."
    caption += "".join(f" {headline}." for headline in facts.grave_headlines(result))
    return Chart("fit", "Fit", caption, panels, "stack")


def plotted_keys(result: Findings, available: Iterable[str]) -> list[str]:
    """The main parameters, without τ if D is among them."""
    main = facts.main_parameters(result)
    if described(result).kinetics.stepped:  # Too many to plot, so the determined come first.
        main = dict(sorted(main.items(), key=lambda item: item[1].status != "determined"))
    has_diffusivity = any(parameter.name == "D" for parameter in main.values())
    return [k for k in main if k in available and not (has_diffusivity and main[k].name == "tau")]


def corner_keys(result: Findings) -> list[str]:
    samples = result.posterior.samples if result.posterior else {}
    keys = _common(result, plotted_keys(result, samples))
    keys += [key for key in ("amplitude", "sigma") if key in samples and len(keys) < 2]
    return keys[:_MOST_IN_CORNER]


def _common(result: Findings, keys: list[str]) -> list[str]:
    return [key for key in keys if facts.is_common(result.parameters[key])] or keys


def _comparison(result: Findings) -> Iterator[Chart]:
    if result.comparison:
        caption = (
            f"The least-squares fit{facts.whose(result, result.records[0])} with each model, "
            "listed from best to worst. Below: data minus "
            f"each curve, averaged in {curves.RESIDUAL_BINS} equal intervals. Short peaks may "
            f"leave the scale.{_binned(result)}"
        )
        yield Chart("comparison", "Models", caption, curves.comparison_panels(result), "stack")


def _sqrt_time(result: Findings) -> Iterator[Chart]:
    several = any(len(record.data.exposures) > 1 for record in result.records)
    caption = (
        "Data (points) and fit (lines) against the square root of the time since the switch"
        f"{', for the first exposure' if several else ''}. Diffusion from a sudden step starts as "
        "a straight line. A start that bends upward suggests a slow chamber or slow kinetics at "
        f"the surface.{_binned(result)}"
    )
    panels = _some([curves.sqrt_time_panel(result)])
    yield Chart("sqrt-time", "Square root of time", caption, panels)


def _spectra(result: Findings) -> Iterator[Chart]:
    for record in [record for record in result.records if record.data.spectra][:1]:
        yield from filter(None, [spectra_chart(record, facts.whose(result, record))])


def _overlay(result: Findings, style: Style) -> Iterator[Chart]:
    yield from filter(None, [overlay_chart(list(map(labelled, result.records)), style)])


def _cycles(result: Findings, style: Style) -> Iterator[Chart]:
    for index, record in enumerate(result.records):
        suffix = f"-{index + 1}" if len(result.records) > 1 else ""
        owner = facts.whose(result, record)
        if len(record.data.exposures) > 1:
            gains = series.amplitude_panel(result, index)
            panels = _some([gains, series.times_panel(record)])
            fitted = "the fitted amplitude, where the data determine it, and " if gains else ""
            caption = f"Each cycle{owner}: {fitted}the times to 90 % as read off the data."
            yield Chart(f"cycles{suffix}", "Cycles", caption, panels)
        if record.calibration:
            caption = f"The response{owner} against the concentration. " + calibration_of(record)[0]
            panels = [calibration_panel(Responses.of(record), style["calibration"])]
            yield Chart(f"calibration{suffix}", "Cycles", caption, panels, choices=AXES)
    if result.parts:
        keys = plotted_keys(result, result.parameters)
        caption = (
            "The parameters of each part fitted alone, against the 95 % interval of the whole "
            "record where it has one. A part is left out if its data give no limit."
        )
        panels = _some(series.parts_panel(result, key) for key in keys)
        yield Chart("repeatability", "Cycles", caption, panels)


def _steps(result: Findings) -> Iterator[Chart]:
    caption = (
        "The parameters of each step against the middle of its two levels, on the way up and down. "
        "A step is left out if its data give no limit."
    )
    flaws = "".join(f" {headline}." for headline in facts.grave_headlines(result))
    panels = _some(staircase.level_panel(result, name) for name in facts.step_parameters(result))
    yield Chart("steps", "Steps", caption + flaws, panels)
    panels = _some([staircase.isotherm_panel(result)])
    yield Chart("isotherm", "Steps", facts.isotherm_text(result) + flaws, panels)
    caption = "The measured level against time. Each of its steps was fitted."
    yield Chart("levels", "Steps", caption, [staircase.input_panel(result)])


def _thicknesses(result: Findings) -> Iterator[Chart]:
    if "thickness_exponent" in result.parameters:
        panels = [
            thicknesses.half_time_panel(evidence_of(result).series),
            thicknesses.scaled_time_panel(result),
        ]
        caption = formula(" If diffusion limits the uptakes, they coincide against *t*/*L*².")
        yield Chart("mechanism", "Mechanism", thicknesses.CAPTION + caption, panels)


def _records(result: Findings) -> Iterator[Chart]:
    if len(result.records) < 2:
        return
    laws = result.settings.arrhenius
    caption = (
        f"The Arrhenius law of {listing([symbol(result, name) for name in laws])}, fitted to all "
        "the curves at once. The points are values of that law at each temperature. They are "
        "not separate measurements, so they do not test the law."
    )
    panels = _some(series.arrhenius_panel(result, name) for name in laws)
    yield Chart("arrhenius", "Records", caption, panels)
    keys = plotted_keys(result, result.parameters)
    names = dict.fromkeys([*(result.parameters[key].name for key in keys), "amplitude"])
    panels = _some(series.records_panel(result, name) for name in names if name not in laws)
    numbered = "; ".join(f"{i}, {r.data.label}" for i, r in enumerate(result.records, start=1))
    caption = f"The parameters that differ between the curves of the shared fit ({numbered})."
    yield Chart("records", "Records", caption, panels)


def _profiles(result: Findings) -> Iterator[Chart]:
    keys = _common(result, plotted_keys(result, result.profiles))
    caption = (
        "Profile likelihoods of the least-squares fit. Each shows the rise in deviance when one "
        "parameter is held and all others are fitted again, scaled for the noise. Values "
        "below the dashed line form the 95 % interval. Where the curve never reaches that line, "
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
        caption += f" Only the prior bounds the distribution of {names}. Do not quote its peak."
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


def _symbols_explained(chart: Chart) -> str:
    drawn = [each for panel in chart.panels for each in panel.series]
    text = " Bars are 95 % intervals." if any(each.kind == "intervals" for each in drawn) else ""
    text += curves.edge_note(chart.panels)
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
