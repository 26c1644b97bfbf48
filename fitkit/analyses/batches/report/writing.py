"""`fitkit.batch_report`."""

import os
from collections.abc import Mapping
from pathlib import Path

from fitkit.analyses.batches.output.folder import REPORT
from fitkit.analyses.batches.output.headline import simulated_label
from fitkit.analyses.batches.output.listing import read_campaign
from fitkit.analyses.batches.report.charts import campaign_charts
from fitkit.analyses.batches.report.content import content_of
from fitkit.analyses.batches.report.document import campaign_document, campaign_latex
from fitkit.data.tables.source import as_path
from fitkit.errors import InputError
from fitkit.report.curve_workbook import CURVES, curve_workbook
from fitkit.report.destination import install, replaceable, writing_to
from fitkit.report.figures.style import read_style


def batch_report(
    folder: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    style: Mapping[str, str] | None = None,
) -> Path:
    """Write one report for the batch that was saved in `folder`. Nothing is fitted again.

    The report has the overlay, the calibration, the tables and one methods text, as HTML, PDF and
    LaTeX. It goes to `out`, which is by default the subfolder "report". `style` is as in
    `Result.report`. Returns the path of report.html.
    """
    from fitkit.report.files import document_files, files_of_tables

    checked, campaign = read_style(style), read_campaign(as_path(folder))
    target = as_path(folder) / REPORT if out is None else as_path(out)
    if not campaign.fits:
        raise InputError(f"No curve in {folder} was fitted. Its table gives the reasons.")
    replaceable(target, overwrite)
    content = content_of(campaign, checked, campaign_charts(campaign, checked))
    document = campaign_document(campaign, content)
    curves = [(campaign.title(row), result.records[0]) for row, result in campaign.fits]
    with writing_to(target):
        files = {
            **document_files(document, content.charts, content.methods, checked),
            **files_of_tables(content.tables, simulated_label(campaign.rows)),
            CURVES: curve_workbook(curves, checked["time_unit"]),
            "campaign.tex": campaign_latex(campaign, content).encode(),
        }
    install(target, files, overwrite)
    return target / "report.html"
