"""The figures of a campaign."""

from collections import Counter
from dataclasses import replace

from fitkit.analyses.batches.campaigns.charts import first_of, summary_charts
from fitkit.analyses.batches.campaigns.groups import device_of
from fitkit.analyses.batches.campaigns.samples import TIMES
from fitkit.analyses.batches.output.listing import Campaign
from fitkit.report.figures import curves
from fitkit.report.figures.chart import MOST_PANELS, Chart
from fitkit.report.figures.overlay import Labelled, overlay_chart
from fitkit.report.figures.scales import shortened
from fitkit.report.figures.spectra import spectra_chart
from fitkit.report.figures.style import DEFAULT, Style, styled_charts


def campaign_charts(campaign: Campaign, style: Style = DEFAULT) -> list[Chart]:
    optical = ((row, r.records[0]) for row, r in campaign.fits if r.records[0].data.spectra)
    charts = [
        overlay_chart(_labelled(campaign), style),
        *summary_charts(campaign.rows, style),
        _fits(campaign),
        next((spectra_chart(record, f" of {row.name}") for row, record in optical), None),
    ]
    origin = "Simulated data. " * any(r.summary.simulated for r in campaign.rows if r.summary)
    drawn = [replace(c, caption=origin + c.caption) for c in charts if c and c.panels]
    return styled_charts(drawn, style)


def _labelled(campaign: Campaign) -> list[Labelled]:
    """A file is a device if it has its own concentrations, as in a calibration."""
    channels = Counter((row.file, row.sheet, row.sample.get("device")) for row, _ in campaign.fits)
    found = []
    for row, result in campaign.fits:
        (record,), device = result.records, row.sample.get("device", "")
        if device and channels[row.file, row.sheet, device] > 1:
            device = device_of(row)
        elif not device and len({each.concentration for each in record.cycles}) > 1:
            device = row.name
        own = {name: text for name, text in row.sample.items() if name not in TIMES}
        for name in own.keys() & {"thickness", "temperature"}:
            own[name] = own[name].replace(" um", " µm").replace("degC", "°C").replace("+-", " ± ")
        device = device or (row.channel and row.channel_name)
        found.append((record, own | {"device": device, "curve": row.name}))
    return found


def _fits(campaign: Campaign) -> Chart:
    fits = campaign.fits
    panels = [
        replace(curves.fit_panel(result.records[0]), title=shortened(campaign.title(row), 30))
        for row, result in fits[:MOST_PANELS]
    ]
    caption = f"The data (points) and the fit (line) of each curve.{first_of(len(fits), 'curves')}"
    caption += curves.edge_note(panels)
    return Chart("fits", "Fits", caption, panels)
