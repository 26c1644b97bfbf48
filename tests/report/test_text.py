"""The summary, the methods, the tables and the notebook say what the result holds."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import fitkit
from fitkit.errors import Notice
from fitkit.report.content.answer import answer
from fitkit.report.content.markup import plain
from fitkit.report.content.methods import methods
from fitkit.report.content.summary import summarize, warning_lines
from fitkit.report.content.tables import all_tables
from fitkit.report.figures.output.export import chart_csv
from fitkit.report.figures.selection import all_charts
from fitkit.report.files import table_files
from fitkit.report.formats.document import full_report
from fitkit.report.formats.page import html
from fitkit.results.file import read_result
from tests import records
from tests.report import results


def methods_text(result):
    return plain(" ".join(methods(result))).replace("\u00a0", " ")


def everything(result):
    tables, charts = all_tables(result), all_charts(result)
    page = html(full_report(result, tables, charts), {c.name: b"" for c in charts}, whole_page=True)
    drawn = [(chart_csv(c, True), [(p.title, p.x, p.y) for p in c.panels]) for c in charts]
    return summarize(result), page, table_files(result, tables), drawn


def with_other_open_values(result):
    def moved(parameters):
        def other(p):
            if p.status == "undetermined":
                return 1.7 * p.value
            return 1.7 * p.value if p.status == "lower_limit" else p.value / 1.7

        return {
            key: p if p.status in ("determined", "fixed") else replace(p, value=other(p))
            for key, p in parameters.items()
        }

    ranking = [replace(each, parameters=moved(each.parameters)) for each in result.comparison]
    parts = [replace(each, result=with_other_open_values(each.result)) for each in result.parts]
    return replace(result, parameters=moved(result.parameters), comparison=ranking, parts=parts)


def with_open_parts():
    whole = results.cycles()
    parts = [replace(whole.parts[0], result=results.ridge()), *whole.parts[1:]]
    return replace(whole, parts=parts)


@pytest.mark.parametrize("kind", [results.ridge, results.comparison, results.flat, with_open_parts])
def test_no_output_depends_on_the_value_of_a_limit(kind):
    result = kind()
    other = with_other_open_values(result)
    assert other.to_json() != result.to_json()
    assert everything(other) == everything(result)


@pytest.mark.parametrize("kind", results.KINDS)
def test_the_file_alone_gives_the_same_report(kind, tmp_path):
    kind().save(tmp_path / "result.json")
    assert everything(read_result(tmp_path / "result.json", strict=True)) == everything(kind())


@pytest.mark.parametrize("kind", results.KINDS)
def test_the_summary_fits_a_screen_and_says_simulated(kind):
    lines = summarize(kind()).splitlines()
    assert "SIMULATED" in lines[0]
    assert max(map(len, lines)) <= 100
    assert len(lines) <= 30


def test_the_summary_shows_limits_truth_ranking_and_calibration():
    assert "lower limit only" in summarize(results.ridge())
    assert "2.5e-13" in summarize(results.cycle())
    assert "worse" in summarize(results.comparison())
    assert "% per ppm" in summarize(results.cycles())
    assert "converged" in summarize(results.sampled())


def test_a_grave_warning_comes_before_the_numbers_and_into_every_table_file():
    result = replace(results.cycle(), warnings=[Notice("misfit", "Poor."), Notice("x", "Slight.")])
    text = summarize(result)
    assert text.index("!! WARNING: Poor.") < text.index("Estimate") < text.index("Slight.")
    assert "Poor" not in summarize(result, warnings=False)
    assert warning_lines(result).splitlines() == ["!! WARNING: Poor.", "Warning: Slight."]
    files = table_files(result, all_tables(result))
    assert all(b"does not fit" in files[f"tables/parameters.{end}"] for end in ("csv", "md", "tex"))


def test_the_summary_needs_no_matplotlib():
    code = (
        "import fitkit, sys; fitkit.load(sys.argv[1]).summary(); exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, results.FIXTURE], check=True)


def test_a_name_cannot_steer_the_terminal():
    record = results.cycle().records[0]
    named = replace(record, data=replace(record.data, label="a\x1b[2Jb"))
    assert "\x1b" not in summarize(replace(results.cycle(), records=[named]))


def test_a_liquid_has_no_knudsen_diffusivity():
    result = fitkit.fit(records.uptake_record(1, count=80), on=0, thickness="5um", liquid=True)
    summary, page, *_ = everything(result)
    assert "D_eff" in summary and "D_Kn" not in summary
    assert "<sub>eff</sub>" in page and "<sub>Kn</sub>" not in page


def test_a_chain_that_did_not_converge_says_so():
    result = fitkit.sample(results.cycle(), seed=1, max_steps=5)
    assert "must not be quoted" in methods_text(result)
    assert "NOT CONVERGED" in summarize(result)
    assert "did not converge" in next(c for c in all_charts(result) if c.name == "corner").caption


def test_the_notebook_gets_a_fragment_with_the_fit():
    fragment = results.ridge()._repr_html_()
    assert "<html" not in fragment and "data:image/svg+xml" in fragment
    assert "lower limit only" in fragment


def test_the_description_with_its_credit_follows_the_answer():
    page = everything(results.cycle())[1]
    assert page.index("Quote:") < page.index("simulated cycle") < page.index("<h2>")


def test_the_answer_has_the_response_and_both_times():
    time = np.linspace(-100, 1500, 321)
    clean = -np.expm1(-np.clip(time, 0, 500) / 40) * np.exp(-np.maximum(time - 500, 0) / 100)
    data = results.transient(time, 10 + clean, 1e-3)
    result = fitkit.fit(data, "auto", on=0, off=500, thickness="2um")
    lines = {title: plain(" ".join(own)) for title, own in answer(result).items()}
    assert list(lines) == ["Quote", "Response", "Verdict", "Mechanism", "D and α", "Model"]
    response, rise, fall = map(float, re.findall(r"(?:^|=\s)([\d.]+)", lines["Response"]))
    assert (response, rise, fall) == pytest.approx((10, 40 * np.log(10), 100 * np.log(10)), 0.02)
    # Binding alone explains this curve, so no diffusivity may be quoted.
    assert result.model == "surface" and "D_" not in lines["Quote"]
    assert "no diffusion" in lines["D and α"]


@pytest.mark.parametrize("kind", results.KINDS)
def test_a_page_has_no_flag_keyword_or_key_before_its_appendix(kind):
    advice = Notice("outliers", "Try --loss robust for tau_eff.")
    page = everything(replace(kind(), warnings=[*kind().warnings, advice]))[1]
    text = re.sub("<[^>]+>", "", page.rpartition("</style>")[2].partition("<h2>Appendix")[0])
    assert "Try “Loss function: robust” for τeff." in text
    assert re.findall(r"\s--[a-z]+|`[a-z]\w+|\btau\b|\w+_(?:eff|50|on|d|a\b(?!&))", text) == []


def test_a_recovery_that_has_no_time_says_so():
    result = results.cycles()
    (record,) = result.records
    cycles = [replace(c, recovery_time=None, recovery_cut_short=True) for c in record.cycles]
    text = " ".join(summarize(replace(result, records=[replace(record, cycles=cycles)])).split())
    assert "There is no recovery time" in text and text.count("not reached ‡") == 3
