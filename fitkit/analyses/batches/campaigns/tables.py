"""A campaign's groups and calibrations as tables."""

from collections.abc import Sequence

from fitkit.analyses.batches.campaigns.groups import Group, Series, groups_of, series_of
from fitkit.analyses.batches.campaigns.responses import responses_of, responses_table
from fitkit.analyses.batches.campaigns.samples import Sample, described
from fitkit.analyses.batches.campaigns.thicknesses import mechanisms
from fitkit.analyses.batches.outcomes import Row
from fitkit.report.content import sensor_figures
from fitkit.report.content.markup import formula, listing
from fitkit.report.content.numbers import (
    compact,
    display_unit,
    exact,
    number,
    rounded,
    shown,
    statement,
    with_unit,
)
from fitkit.report.content.table import Datum, Table, decimal
from fitkit.results.means import Mean, mean_of
from fitkit.results.mechanism import LEAD_IN, NOT_THE_PORES

_EXCEEDS = (
    "* The devices differ by more than the errors of single curves. Quote the scatter between "
    "the devices."
)


def campaign_tables(rows: Sequence[Row]) -> list[Table]:
    symbols = {k: v for row in rows if row.summary for k, v in row.summary.symbols.items()}
    symbols |= {name: formula(title) for name, (title, _) in sensor_figures.HEADINGS.items()}
    groups = groups_of(rows) if any(row.sample for row in rows) else []
    tables = [
        _mechanisms(rows),
        _groups(groups, symbols),
        responses_table(rows),
        _calibrations(series_of(rows)),
    ]
    return [table for table in tables if table.rows]


def _groups(groups: list[Group], symbols: dict[str, str]) -> Table:
    rows, data = [], []
    for group in groups:
        title = described(group.sample)
        for name, mean in group.means.items():
            estimate, size = mean.estimate, 10.0 ** display_unit(mean.estimate)[1]
            scatter, own = (number(v and v / size, 2) for v in (mean.scatter, mean.own))
            mark = sensor_figures.mark(name, not group.not_levelled, bool(group.not_recovered))
            cells = [
                compact(estimate) + mark,
                scatter + "*" * mean.exceeds,
                own,
                shown(estimate).unit,
            ]
            if estimate.status != "undetermined":
                rows.append([title, symbols[name], *cells, str(mean.count)])
                title = ""
            about: dict[str, Datum] = {"curves": group.curves, "unreliable": group.left_out}
            about["not_levelled_off"] = group.not_levelled * (mark == sensor_figures.NOT_LEVELLED)
            about["not_recovered"] = group.not_recovered * (mark == sensor_figures.NOT_RECOVERED)
            about["models"] = "; ".join(group.models)
            data.append({**group.sample, "quantity": name, **_numbers(mean), **about})
    notes = [_EXCEEDS] if any(m.exceeds for g in groups for m in g.means.values()) else []
    notes += sensor_figures.mark_notes(row[2] for row in rows)
    if len(rows) < len(data):
        notes.append("Means that are not determined are left out here. The CSV file lists them.")
    if mixed := [described(group.sample) for group in groups if len(group.models) > 1]:
        notes.append(
            f"The fitted means of {listing(mixed)} mix curves that got different models. "
            "--same-model fits all with one."
        )
    if left_out := sum(group.left_out for group in groups):
        notes.append(f"Unreliable fits: {left_out}. They count only for what is read off the data.")
    caption = (
        "Means over the devices of each group, ± one standard error of the mean. The scatter is "
        "the standard deviation between devices. The mean is a limit if one value is a limit. "
        "Responses and times are those at the largest concentration of each curve."
    )
    header = ["Group", "Quantity", "Mean", "Scatter", "Own error", "Unit", "Devices"]
    return Table("groups", caption, header, rows, data, notes)


def _mechanisms(rows: Sequence[Row]) -> Table:
    cells, data = [], []
    for sample, _, evidence in mechanisms(rows):
        assert evidence.exponent
        text = evidence.text.removeprefix(LEAD_IN)
        if evidence.mechanism in NOT_THE_PORES:
            text += " Do not quote D or α."
        cells.append([described(sample), text])
        ends = vars(rounded(evidence.exponent))
        about: dict[str, Datum] = {
            "mechanism": evidence.mechanism,
            "thickness_exponent": ends.pop("value"),
        }
        data.append({**sample, **about, **ends, "evidence": text})
    caption = "What limits the rate, from the half-times of films of several thicknesses."
    return Table("mechanism", caption, ["Samples", "Mechanism"], cells, data)


def _numbers(mean: Mean) -> dict[str, Datum]:
    ends = vars(rounded(mean.estimate))
    return {
        "mean": ends.pop("value"),
        **ends,
        "status": mean.estimate.status,
        "unit": mean.estimate.unit,
        "scatter": decimal(mean.scatter, 2),
        "own_error": decimal(mean.own, 2),
        "scatter_exceeds": "yes" if mean.exceeds else "no",
        "devices": mean.count,
    }


def _calibrations(sets: list[list[Series]]) -> Table:
    rows, data = [], []
    for devices in sets:
        for each in devices:
            numbers = sensor_figures.calibration_datum(
                each.calibration, each.signal_unit, each.unit
            )
            rows.append([described(each.sample), each.text])
            data.append({**each.sample, **numbers, "levelled_off": "no" if each.mark else "yes"})
        if mean := mean_calibration(devices):
            sample, text, numbers = mean
            rows.append([described(sample), text])
            data.append({**sample, **numbers})
    notes = [sensor_figures.definition(term) for term in ("sensitivity", "detection_limit")]
    notes += sensor_figures.mark_notes(row[1] for row in rows)
    caption = "Calibrations from the responses that were read off the data."
    return Table("calibration", caption, ["Samples", "Calibration"], rows, data, notes)


def mean_calibration(devices: list[Series]) -> tuple[Sample, str, dict[str, Datum]] | None:
    """The mean over the devices' calibrations, as text and as numbers, if they can be averaged."""
    (_, responses), *others = responses_of(devices)
    if len(devices) < 2 or others:
        return None
    slopes = [sensor_figures.sensitivity(s.calibration, s.signal_unit, s.unit) for s in devices]
    # A power law's slope is at its lowest concentration, and any other at zero.
    places = {min(c.concentrations) * (c.form == "power law") for c in responses.calibrations}
    texts: list[str] = []
    numbers: dict[str, Datum] = {}
    if len(places) == 1:
        mean = mean_of(slopes)
        ends = rounded(mean.estimate)
        text = statement("Sensitivity", mean.estimate, interval=True)
        if mean.scatter is not None:
            scatter = with_unit(number(mean.scatter, 2), shown(mean.estimate).unit)
            text += f"; scatter between devices {scatter}"
        texts.append(f"{text}.")
        numbers = {
            "sensitivity": ends.value,
            "stderr": ends.stderr,
            "sensitivity_low": ends.low,
            "sensitivity_high": ends.high,
            "sensitivity_unit": mean.estimate.unit,
            "scatter": decimal(mean.scatter, 2),
        }
    if limit := responses.detection_limit():
        lowest, ends = min(min(c.concentrations) for c in responses.calibrations), rounded(limit)
        below = f", extrapolated from {with_unit(exact(lowest), limit.unit)}" * (
            limit.value < lowest
        )
        texts.append(f"{statement('Detection limit', limit, interval=True)}{below}.")
        numbers |= {
            "detection_limit": ends.value,
            "detection_limit_low": ends.low,
            "detection_limit_high": ends.high,
            "concentration_unit": limit.unit,
        }
    sample = devices[0].sample | {"device": f"mean of {len(devices)}"}
    return (sample, " ".join(texts), numbers) if texts else None
