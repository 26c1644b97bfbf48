"""What a campaign's report says: its answer, its tables and its methods."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from fitkit.analyses.batches.campaigns.groups import series_of
from fitkit.analyses.batches.campaigns.responses import response_sets
from fitkit.analyses.batches.campaigns.samples import described
from fitkit.analyses.batches.campaigns.tables import campaign_tables, mean_calibration
from fitkit.analyses.batches.outcomes import Row
from fitkit.analyses.batches.output import headline
from fitkit.analyses.batches.output.listing import Campaign
from fitkit.analyses.batches.output.table import rounded_records
from fitkit.report.content import sensor_figures
from fitkit.report.content.markup import formula, listing, some_of
from fitkit.report.content.methods import joint_methods
from fitkit.report.content.numbers import compact, shown, with_unit
from fitkit.report.content.table import Table
from fitkit.report.figures.chart import Chart
from fitkit.report.figures.scales import shortened
from fitkit.report.figures.style import Style

_MOST_ROWS, _MOST_LINES = 200, 4
_FIGURES = ("response", "change", "response_time")


@dataclass(frozen=True)
class Content:
    """`answer` has lines by their heading, and `methods` has paragraphs. All is marked up."""

    title: str
    simulated: bool
    answer: dict[str, list[str]]
    tables: list[Table]
    charts: list[Chart]
    methods: list[str]


def content_of(campaign: Campaign, style: Style, charts: list[Chart]) -> Content:
    rows = campaign.rows
    tables = [*campaign_tables(rows), _fits_table(campaign)]
    paragraphs = joint_methods({campaign.title(row): result for row, result in campaign.fits})
    return Content(
        style["title"] or f"Campaign of {headline.curves(rows)}",
        bool(headline.simulated_label(rows)),
        {heading: lines for heading, lines in _answer(campaign, tables) if lines},
        tables,
        charts,
        [*paragraphs, *filter(None, [" ".join(_over_the_devices(rows, tables))])],
    )


def _answer(campaign: Campaign, tables: list[Table]) -> Iterator[tuple[str, list[str]]]:
    rows = campaign.rows
    fits, named = [row.summary for row in rows if row.summary], {t.name: t for t in tables}
    yield "Calibration", _some(list(_calibrations(rows)))
    responding = [r.records[0] for _, r in campaign.fits if "no_response" not in r.codes]
    lines = sensor_figures.response_lines(responding) if responding else []
    has_series = any(len({c.concentration for c in r.cycles}) > 1 for r in responding)
    if lines and has_series and len(responding) > 1:
        lines.append("These are for the largest concentration of each curve.")
    yield "Response", lines
    if table := named.get("mechanism"):
        yield "Mechanism", _some([": ".join(row).removeprefix("all: ") for row in table.rows])
    columns = listing([column.heading for column in headline.quoted_columns(rows)])
    yield "Quote", [f"For each fit, quote {columns} from the table of fits."] * bool(columns)
    models = Counter(fit.model for fit in fits).most_common()
    yield "Model", [some_of([f"‘{name}’ for {_count(n, len(fits))}" for name, n in models]) + "."]
    verdicts = Counter(fit.grade.verdict for fit in fits).most_common()
    parts = listing([f"{verdict} for {_count(n, len(fits))}" for verdict, n in verdicts])
    lines = [f"The fit is {parts}."]
    for status, words in (
        ("unreliable", "Do not quote the fit of"),
        ("failed", "There is no fit of"),
        ("pending", "The batch stopped before it fitted"),
    ):
        if names := [campaign.title(row) for row in rows if row.status == status]:
            lines.append(f"{words} {some_of(names)}.")
    yield "Verdict", lines


def _calibrations(rows: list[Row]) -> Iterator[str]:
    for devices in series_of(rows):
        lines = [(each.sample, each.text.removesuffix(each.mark)) for each in devices]
        if mean := mean_calibration(devices):
            sample = {name: text for name, text in mean[0].items() if name != "device"}
            lines = [(sample, f"{mean[1]} These are means over {len(devices)} devices.")]
        for sample, text in lines:
            yield f"{described(sample)}: {text}" if sample else text


def _some(lines: list[str]) -> list[str]:
    return lines[:_MOST_LINES] + ["The table has the others."] * (len(lines) > _MOST_LINES)


def _count(count: int, total: int) -> str:
    if count == total:
        return "the curve" if total == 1 else "both curves" if total == 2 else f"all {total} curves"
    return f"{count} of {total} curves"


def _fits_table(campaign: Campaign) -> Table:
    rows = campaign.rows
    columns, cells = headline.quoted_columns(rows), []
    for row in rows[:_MOST_ROWS]:
        fit, is_sound = row.summary, row.status != "unreliable"
        state = fit.grade.verdict if fit and is_sound else row.status
        quoted = [column.text(row) if is_sound else "" for column in columns]
        cells.append(
            [
                shortened(campaign.title(row), 36),
                state,
                *quoted,
                *(_figure(row, name) for name in _FIGURES),
            ]
        )
    header = ["Curve", "Fit", *(column.heading for column in columns)]
    header += [formula(sensor_figures.HEADINGS[name][0]) for name in _FIGURES]
    notes = sensor_figures.mark_notes(cell for row in cells for cell in row[2:])
    if len(rows) > _MOST_ROWS:
        notes.append(f"These are the first {_MOST_ROWS} curves. The CSV file has all {len(rows)}.")
    sampled = any(row.summary and row.summary.seed is not None for row in rows)
    caption = (
        f"The fit of each curve. {headline.estimates_text(sampled)} The last columns are read off "
        "the data, at the largest concentration."
    )
    return Table("fits", caption, header, cells, rounded_records(rows, ""), notes)


def _figure(row: Row, name: str) -> str:
    if not (fit := row.summary) or not (found := fit.figures.get(name)):
        return ""
    text = with_unit(compact(found), shown(found).unit)
    return text + sensor_figures.mark(name, fit.levelled_off)


def _over_the_devices(rows: list[Row], tables: list[Table]) -> Iterator[str]:
    sets, names = [each for _, each in response_sets(rows)], {table.name for table in tables}
    if names & {"responses", "groups"}:
        yield "Curves with the same conditions were averaged over their devices."
        yield "The repeats of one device were averaged first."
    if "responses" in names:
        yield "Responses and their times are given as the mean ± the standard deviation (SD)."
    if "groups" in names:
        yield "The mean of a fitted parameter is a limit if one of its values is a limit."
    if any(each.calibrations[1:] for each in sets):
        yield "Each device was calibrated alone, and the results were averaged."
    if any(each.devices[1:] and not each.calibrations[1:] for each in sets):
        yield "Where fewer than two devices had a series, one calibration was fitted to all."
    if sets:
        yield (
            "A calibration is a weighted least-squares fit through zero. It is a straight line, "
            "unless a Langmuir curve or a power law fitted better at the 5 % level."
        )
        yield (
            "The sensitivity is its slope at zero or, for a power law, at the lowest concentration."
        )
    blanks = [row.name for row in rows if row.blank]
    # The text of a curve with its own concentrations has already defined the limit.
    is_defined = any(
        len({c.concentration for c in r.summary.cycles}) > 1 for r in rows if r.summary
    )
    has_limit = any(line.detection_limit for each in sets for line in each.calibrations)
    if has_limit and (blanks or not is_defined):
        yield (
            "The detection limit is the concentration at which the calibration reaches three "
            "standard deviations of the response of a blank."
        )
        yield (
            f"The blank runs were {some_of(blanks)}. A device with no blank run used its baseline."
            if blanks
            else "The baseline of each curve served as the blank."
        )
    if "mechanism" in names:
        yield formula(
            "The mechanism was judged from the exponent *n* in *t*_{50} ∝ *L*^{n}, over the films "
            "of thickness *L* that had otherwise the same conditions."
        )
    if lost := [row.name for row in rows if row.status in ("failed", "pending")]:
        yield f"These curves have no fit and were left out: {some_of(lost)}."
