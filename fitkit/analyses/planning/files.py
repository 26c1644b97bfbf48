"""A schedule for the new run, and a study that fits it together with the data in hand.

A result does not keep the options with which its files were read. So the study gets a copy of the
rows that were fitted, and needs no other file.
"""

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import tomli_w

from fitkit.analyses.planning.charts import plan_chart
from fitkit.analyses.planning.mechanism import MECHANISM
from fitkit.analyses.planning.outlook import Outlook
from fitkit.analyses.planning.runs import Experiment, most_like
from fitkit.data.exposures.schedule import Exposure
from fitkit.data.tables.labels import join_label
from fitkit.errors import InputError
from fitkit.files import write_atomically
from fitkit.report.content.markup import printable
from fitkit.report.figures.output.export import chart_svg
from fitkit.report.spreadsheets import csv_bytes
from fitkit.report.transient_csv import transient_csv
from fitkit.results.findings import Findings
from fitkit.spec.measurement import Measurement
from fitkit.spec.options import OPTIONS
from fitkit.spec.quantities import key_of, name_and_scope
from fitkit.spec.spec import Settings
from fitkit.units import Measured

STUDY, SCHEDULE, NEW_RUN, REFERENCE = "study.toml", "schedule.csv", "new-run.csv", "reference.csv"
_NEW_LABEL = "new run"
_OF_ONE_RECORD = ("on", "off", "amplitude", "baseline", "drift", "step", "settling", "jump")


def plan_files(plan: Outlook, result: Findings, rank: int, text: str) -> dict[str, bytes]:
    """By name. No name comes from the user's text."""
    if rank not in range(1, len(plan.experiments) + 1):
        choices = f"Give 1 to {len(plan.experiments)}." if plan.experiments else "It has none."
        raise InputError(f"This plan has no run {rank!r}. {choices}", option="rank")
    chosen = plan.experiments[int(rank) - 1]
    files = {"plan.txt": f"{text}\n".encode(), SCHEDULE: _schedule(chosen)}
    if chart := plan_chart(plan, result):
        files["plan.svg"] = chart_svg(chart, any(each.data.simulated for each in result.records))
    records = [record.data for record in result.records]
    entries = [_in_hand(data, f"record-{n}", files) for n, data in enumerate(records, start=1)]
    steps = [f"Save the new run in this folder as {NEW_RUN}, or change that name below."]
    if chosen.is_reference:
        entries = [entry | {"chamber": REFERENCE} for entry in entries]
        steps = [f"Save the reference run in this folder as {REFERENCE}."]
    else:
        like = most_like(records, chosen.thickness)
        entries.append(_new(chosen, records[like], entries[like]))
        steps.append(f"Its times must count as those of {SCHEDULE} do, from its first reading.")
        steps.append("Put in the thickness that you measure, and any options to read the file.")
    cells = {
        entry["chamber"]: d.chamber for entry, d in zip(entries, records, strict=False) if d.chamber
    }
    steps += [f"Copy the chamber's reference '{c.label}' here as {n}." for n, c in cells.items()]
    if not result.builtin_model:
        steps.append("Copy the file of your own model here as model.py.")
    steps.append(f"Then run: fitkit study {STUDY} --out report")
    study = _top(plan, result, chosen) | {"record": entries}
    comments = "".join(f"# {printable(step)}\n" for step in steps)
    return files | {STUDY: (comments + tomli_w.dumps(study)).encode()}


def write_files(folder: Path, files: Mapping[str, bytes], overwrite: bool) -> None:
    present = [name for name in files if os.path.lexists(folder / name)]
    if present and not overwrite:
        raise InputError(
            f"{folder} already holds {', '.join(present)}. Choose another folder, or "
            "replace those files with --overwrite.",
            option="overwrite",
        )
    for name, content in files.items():
        write_atomically(folder / name, content, sync=False)


def _schedule(chosen: Experiment) -> bytes:
    """An uptake with no recovery lasts to the end of the run."""
    run = chosen.run
    rows = [[e.on, e.off or run.duration, e.concentration] for e in run.exposures()]
    header = ["on (s)", "off (s)", join_label("concentration", run.unit)]
    return csv_bytes(row[: 2 if run.levels[0] is None else 3] for row in (header, *rows))


def _top(plan: Outlook, result: Findings, chosen: Experiment) -> dict[str, Any]:
    settings, plain, records = result.settings, Settings(), result.records
    top: dict[str, Any] = {"model": result.model if result.builtin_model else "model.py"}
    top |= {
        name: getattr(settings, name)
        for name in (each.name for each in fields(Settings))
        if name in OPTIONS and getattr(settings, name) != getattr(plain, name)
    }
    top.pop("cycles", None)
    top |= {"lag": "fit"} if settings.fit_lag else {}
    if chosen.is_reference:  # The reference takes the place of a lag.
        top.pop("lag", None)
        top |= (
            {"shared": [name for name in settings.shared if name != "lag"]} if records[1:] else {}
        )
    elif plan.want == [MECHANISM]:  # Each film has a curve of its own, whatever sets the pace.
        top["shared"] = []
        top.pop("arrhenius", None)
    else:
        top["shared"] = plan.shared

    def scoped(key: str) -> str:
        """What was held of the one record in hand does not hold for the new one."""
        is_own = key.partition("[")[0] in _OF_ONE_RECORD and key not in top.get("shared", ())
        if records[1:] or chosen.is_reference or not is_own:
            return key
        return key_of(*name_and_scope(key, records[0].data.label))

    for option in top.keys() & {"fix", "bounds"}:
        top[option] = {
            scoped(key): value if option == "fix" else _span(value)
            for key, value in top[option].items()
            if not (option == "fix" and key in ("on", "off"))  # They stand in the record.
            and not (key == "lag" and chosen.is_reference)
        }
    return top


def _in_hand(data: Measurement, stem: str, files: dict[str, bytes]) -> dict[str, Any]:
    """Its entry of the study. Its files are added to `files`."""

    def copied(name: str, rows: Measurement) -> str:
        text = "".join(transient_csv(rows, join_label("input", data.input_unit)))
        files[name] = text.encode("utf-8-sig")
        return name

    entry: dict[str, Any] = {"file": copied(f"{stem}.csv", data), "label": data.label}
    columns = [
        name for name in ("time", "signal", "error", "input") if getattr(data, name) is not None
    ]
    entry |= {name: number for number, name in enumerate(columns, start=1) if columns[2:]}
    if data.blank is not None:
        time, signal = data.blank
        blank = replace(data, time=time, signal=signal, error=None, input=None)
        entry["blank"] = copied(f"{stem}-blank.csv", blank)
    if data.omitted:
        entry["exclude"] = [
            _span((a, b if b > a else a + 1e-9 * max(abs(a), 1))) for a, b in data.omitted
        ]
    if data.chamber:
        entry["chamber"] = f"{stem}-chamber.csv"
    if depth := data.depth:
        entry["depth"] = _span((depth.top, depth.bottom)) + " m" * depth.is_length
    entry |= {name: _measured(each) for name, each in data.film.items()}
    given = [
        key.partition("[")[0]
        for key in data.switches()
        if key not in {*data.found} - {*data.delayed}
    ]
    return entry | _timing(data.exposures, set(given), data.concentration_unit)


def _new(chosen: Experiment, like: Measurement, its_entry: dict[str, Any]) -> dict[str, Any]:
    kept = [*like.film, "blank", "chamber", "depth"]
    entry = {"file": NEW_RUN, "label": _NEW_LABEL} | {
        n: its_entry[n] for n in kept if n in its_entry
    }
    if chosen.thickness and (was := like.film["thickness"]).value != chosen.thickness:
        error = chosen.thickness * was.error / was.value
        entry["thickness"] = _measured(Measured(chosen.thickness, error))
    # Times that had to be found in the data in hand will have to be found again.
    given = set() if {*like.found} - {*like.delayed} else {"on", "off"}
    return entry | _timing(chosen.run.exposures(), given, chosen.run.unit)


def _timing(exposures: list[Exposure], given: set[str], unit: str) -> dict[str, Any]:
    entry: dict[str, Any] = {
        kind: [time for each in exposures if (time := getattr(each, kind)) is not None]
        for kind in ("on", "off")
        if kind in given
    }
    levels = [each.concentration for each in exposures]
    if levels and None not in levels:
        alike = len(set(levels)) == 1
        entry["concentration"] = [
            f"{c:.12g} {unit}".strip() for c in levels[: 1 if alike else None]
        ]
    if len(exposures) == 1 and None in (exposures[0].on, exposures[0].off):
        entry["phase"] = "uptake" if exposures[0].off is None else "recovery"
    return {name: value for name, value in entry.items() if value}


def _measured(quantity: Measured) -> float | str:
    return f"{quantity.value:.12g}+-{quantity.error:.6g}" if quantity.error else quantity.value


def _span(ends: tuple[float | None, float | None]) -> str:
    return ":".join("" if end is None else repr(float(end)) for end in ends)
