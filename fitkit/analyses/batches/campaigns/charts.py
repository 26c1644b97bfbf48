"""The figures of a campaign that need no result files: its calibration and its mechanism."""

from collections.abc import Sequence

from fitkit.analyses.batches.campaigns.responses import response_sets
from fitkit.analyses.batches.campaigns.samples import described
from fitkit.analyses.batches.campaigns.thicknesses import mechanisms
from fitkit.analyses.batches.outcomes import Row
from fitkit.report.figures import thicknesses
from fitkit.report.figures.calibration import AXES, calibration_panel
from fitkit.report.figures.chart import MOST_PANELS, Chart
from fitkit.report.figures.scales import shortened
from fitkit.report.figures.style import DEFAULT, Style


def summary_charts(rows: Sequence[Row], style: Style = DEFAULT) -> list[Chart]:
    return [chart for chart in (_calibration(rows, style), _mechanism(rows)) if chart.panels]


def _calibration(rows: Sequence[Row], style: Style) -> Chart:
    sets = response_sets(rows)
    panels = [
        calibration_panel(each, style["calibration"], shortened(described(sample)) * bool(sets[1:]))
        for sample, each in sets[:MOST_PANELS]
    ]
    caption = "The response against the concentration"
    caption += f", for {described(sets[0][0])}." if len(sets) == 1 and sets[0][0] else "."
    if any(each.kind == "intervals" for panel in panels for each in panel.series):
        caption += (
            " Filled points are means over the devices, and bars are ± one standard deviation."
        )
    if any(each.calibrations[1:] for _, each in sets):
        caption += (
            " The curve and any detection limit are means over the devices' own calibrations."
        )
    caption += " Below the lowest concentration, the curve is an extrapolation."
    caption += first_of(len(sets), "calibrations")
    return Chart("calibration", "Calibration", caption, panels, choices=AXES)


def _mechanism(rows: Sequence[Row]) -> Chart:
    found = mechanisms(rows)
    panels = [
        thicknesses.half_time_panel(evidence.series, shortened(described(sample)) * bool(sample))
        for sample, _, evidence in found[:MOST_PANELS]
    ]
    caption = f"{thicknesses.CAPTION} Bars are 95 % intervals.{first_of(len(found), 'series')}"
    return Chart("mechanism", "Mechanism", caption, panels)


def first_of(count: int, what: str) -> str:
    return f" The figure shows the first {MOST_PANELS} of {count} {what}." * (count > MOST_PANELS)
