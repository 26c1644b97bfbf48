"""A campaign's groups and calibrations as tables."""

from collections.abc import Sequence

from fitkit.analyses.batches.campaigns.groups import Group, Series, groups_of, series_of
from fitkit.analyses.batches.campaigns.samples import Sample
from fitkit.analyses.batches.campaigns.thicknesses import mechanisms
from fitkit.analyses.batches.outcomes import Row
from fitkit.report.content import sensor_figures
from fitkit.report.content.markup import formula, listing
from fitkit.report.content.numbers import (
    compact,
    display_unit,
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
    "* The devices differ by more than the curves' own errors: quote the scatter between them, "
    "not the interval of one curve."
)


def campaign_tables(rows: Sequence[Row]) -> list[Table]:
    symbols = {k: v for row in rows if row.summary for k, v in row.summary.symbols.items()}
    symbols |= {name: formula(title) for name, (title, _) in sensor_figures.HEADINGS.items()}
    groups = groups_of(rows) if any(row.sample for row in rows) else []
    tables = [_mechanisms(rows), _groups(groups, symbols), _calibrations(series_of(rows))]
    return [table for table in tables if table.rows]


def _groups(groups: list[Group], symbols: dict[str, str]) -> Table:
    rows, data = [], []
    for group in groups:
        for place, (name, mean) in enumerate(group.means.items()):
            title = "" if place else described(group.sample)
            estimate, size = mean.estimate, 10.0 ** display_unit(mean.estimate)[1]
            scatter, own = (number(v and v / size, 2) for v in (mean.scatter, mean.own))
            mark = sensor_figures.mark(name, not group.not_levelled, bool(group.not_recovered))
            cells = [
                compact(estimate) + mark,
                scatter + "*" * mean.exceeds,
                own,
                shown(estimate).unit,
            ]
            rows.append([title, symbols[name], *cells, str(mean.count)])
            about: dict[str, Datum] = {"curves": group.curves, "unreliable": group.left_out}
            about["not_levelled_off"] = group.not_levelled * (mark == sensor_figures.NOT_LEVELLED)
            about["not_recovered"] = group.not_recovered * (mark == sensor_figures.NOT_RECOVERED)
            about["models"] = "; ".join(group.models)
            data.append({**group.sample, "quantity": name, **_numbers(mean), **about})
    notes = [_EXCEEDS] if any(m.exceeds for g in groups for m in g.means.values()) else []
    notes += sensor_figures.mark_notes(row[2] for row in rows)
    if mixed := [described(group.sample) for group in groups if len(group.models) > 1]:
        notes.append(
            f"The fitted means of {listing(mixed)} mix curves that got different models. "
            "--same-model fits all with one."
        )
    if left_out := sum(group.left_out for group in groups):
        notes.append(
            f"Unreliable fits, which count only for what is read off the data: {left_out}."
        )
    caption = (
        "Means over the devices of each group, ± one standard error of the mean. The scatter is "
        "the standard deviation between devices. A limit among them makes the mean a limit."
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
    caption = "What sets the pace, from the half-times of films of several thicknesses."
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
            about = each.calibration, each.signal_unit, each.unit
            levelled = all(cycle.levelled_off for cycle in each.cycles)
            mark = sensor_figures.mark("response", levelled)
            rows.append([described(each.sample), sensor_figures.calibration_text(*about) + mark])
            flag: dict[str, Datum] = {"levelled_off": "yes" if levelled else "no"}
            data.append({**each.sample, **sensor_figures.calibration_datum(*about), **flag})
        slopes = [sensor_figures.sensitivity(s.calibration, s.signal_unit, s.unit) for s in devices]
        # A power law's slope is at its lowest concentration, and any other at zero.
        places = {
            min(c.concentrations) * (c.form == "power law")
            for c in (s.calibration for s in devices)
        }
        if len(devices) > 1 and len(places) == len({slope.unit for slope in slopes}) == 1:
            sample = devices[0].sample | {"device": f"mean of {len(devices)}"}
            mean = mean_of(slopes)
            text = statement("Sensitivity", mean.estimate, interval=True)
            if mean.scatter is not None:
                scatter = with_unit(number(mean.scatter, 2), shown(mean.estimate).unit)
                text += f"; scatter between devices {scatter}"
            rows.append([described(sample), f"{text}."])
            ends = rounded(mean.estimate)
            numbers: dict[str, Datum] = {
                "sensitivity": ends.value,
                "stderr": ends.stderr,
                "sensitivity_low": ends.low,
                "sensitivity_high": ends.high,
                "sensitivity_unit": mean.estimate.unit,
                "scatter": decimal(mean.scatter, 2),
            }
            data.append({**sample, **numbers})
    notes = [sensor_figures.definition(term) for term in ("sensitivity", "detection_limit")]
    notes += sensor_figures.mark_notes(row[1] for row in rows)
    caption = "Calibrations from the responses that were read off the data."
    return Table("calibration", caption, ["Samples", "Calibration"], rows, data, notes)


def described(sample: Sample) -> str:
    return "; ".join(sample.values()) or "all"
