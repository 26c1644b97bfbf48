"""Warnings are grouped by kind, counted and ordered, with the notes apart."""

import re
from dataclasses import replace
from pathlib import Path

import fitkit
from fitkit.errors import Notice
from fitkit.report.content.summary import summarize
from fitkit.report.content.warning_groups import grouped, groups_of
from fitkit.results.warning_kinds import KINDS
from tests.report import results

WIDENED = Notice("correlated_noise", "The intervals were widened.")


def test_a_campaign_has_one_line_for_each_kind():
    curves = [(f"c{n}", [WIDENED, Notice("approximate_fit", f"Off by {n} %.")]) for n in range(16)]
    curves[3][1].append(Notice("misfit", "It does not fit."))
    for _, warnings in curves[:6]:
        warnings.append(Notice("assumed_time_unit", "Taken as s."))
    groups = grouped(curves)
    assert [group.level for group in groups] == ["grave", "check", "limit", "note"]
    assert [group.text for group in groups] == [
        "c3: It does not fit.",
        "The unit of time was assumed (6 of 16 curves: c0, c1, c2 and 3 more). Taken as s.",
        "The fit is approximate (all 16 curves). For example, c0: Off by 0 %.",
        "The noise is correlated (all 16 curves). The intervals were widened.",
    ]
    assert groups[2].lines[15] == "c15: Off by 15 %."


def test_correlated_noise_is_a_warning_where_the_intervals_were_not_widened():
    data = results.records.uptake_record(2, rho=0.8, count=120)
    for noise, level in (("auto", "note"), ("white", "check")):
        groups = groups_of(fitkit.fit(data, "diffusion", on=0, noise=noise, fix={"tau": 60}))
        assert [g.level for g in groups if g.code == "correlated_noise"] == [level]


def test_the_records_of_a_shared_fit_are_counted():
    warnings = [Notice("too_short", f"{name}: Too short.") for name in results.NAMES[:3]]
    text = " ".join(summarize(replace(results.series(), warnings=warnings)).split())
    assert text.count("Too short.") == 1 and "3 of 7 curves" in text


def test_every_code_has_a_kind():
    source = "".join(p.read_text("utf-8") for p in Path(fitkit.__file__).parent.rglob("*.py"))
    codes = set(re.findall(r'(?:Notice\(|UnusableSpectrum\(|doubts\[)\s*"(\w+)"', source))
    assert len(codes) > 60
    assert codes - {code for titles in KINDS.values() for code in titles} == set()
