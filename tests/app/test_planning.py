"""The panel that plans the next run, in Chromium."""

import tomllib
from zipfile import ZipFile

import fitkit
from fitkit.report.transient_csv import transient_csv
from tests.planned import Film


def test_a_limit_leads_to_a_plan_and_its_files(tab, tmp_path):
    path = tmp_path / "ridge.csv"
    path.write_text("".join(transient_csv(Film().run(8e-6, 50, 550, 2))))
    tab.drop(path)
    tab.page.select_option("[data-name=thickness] .unit", "µm")
    tab.type("thickness", "8")
    tab.type("on", "50")
    tab.choose("model", "wall")
    tab.press("#fit")
    tab.press("#outcome .advice[data-field=plan]")
    tab.page.fill("[data-plan=want]", "<b>x</b>")
    tab.press("#plan")
    assert "no parameter '<b>x</b>'" in tab.text("#plan-answer .error")

    tab.page.fill("[data-plan=want]", "D")
    tab.page.fill("[data-plan=thickness]", "0.3:20 µm")
    tab.press("#plan")
    result = fitkit.fit(fitkit.read(path), on=50, thickness="8 um")
    expected = fitkit.plan(result, "D", thickness="0.3:20 um")
    tab.page.reload()
    tab.wait()
    assert expected.advice[0] in tab.text("#plan-answer")
    assert tab.page.input_value("[data-plan=thickness]") == "0.3:20 µm"
    with ZipFile(tab.download("plan-run-2.zip")) as files:
        study = tomllib.loads(files.read("study.toml").decode())
    assert study["record"][1]["thickness"] == expected.experiments[1].thickness
