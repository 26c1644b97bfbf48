"""Every example, and every command that the README and the guides show, runs."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pandas
import pytest
import typer
from matplotlib import pyplot

import fitkit
from fitkit.cli.app import app
from fitkit.report.figures.thicknesses import scaled_time_panel

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    [
        *ROOT.glob("*.md"),
        *ROOT.glob("docs/*.md"),
        ROOT / "datasets/README.md",
        ROOT / "tests/README.md",
    ]
)
EXPECTED_OUTPUT = {
    "custom_model.py": "blocked-mouth  0.0",
    "electrical_cycles.py": "4: alpha from 1.",
    "optical_from_spectra.py": "D_Kn",
    "paper_figures.py": "",
    "plain_lmfit.py": r"tau: +2[45]\d",
    "mechanism.py": r"Mechanism: pores, with n = 1\.\d+ to 2\.\d+",
    "posterior.py": "converged",
    "thickness_series.py": r"upper_limit.*\n.*D is determined",
}


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("script", sorted(path.name for path in ROOT.glob("examples/*.py")))
def test_an_example_runs(script, tmp_path, monkeypatch, capsys):
    path = str(ROOT / "examples" / script)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [path])
    pyplot.switch_backend("agg")
    runpy.run_path(path, run_name="__main__")
    pyplot.close("all")
    printed = capsys.readouterr().out
    assert re.search(EXPECTED_OUTPUT[script], printed)
    assert printed or list(tmp_path.iterdir())


def test_the_notebook_runs(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(ROOT / "examples/first_look.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    assert "<table" in notebook.cells[1].outputs[-1].data["text/html"]


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Runs the commands and the Python of a page, in a folder that holds the datasets."""
    # It would run until it is stopped, as it does in tests/app.
    monkeypatch.setattr("fitkit.app.web.launch.serve", lambda port, open_browser: None)
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)

    def run_page(page):
        shown = "".join(re.findall(r"```(?:sh|bat)\n(.*?)```", text(page), re.S))
        for command in re.findall(r"^(?:\.venv\\Scripts\\)?fitkit (.*)$", shown, re.M):
            run = cli(*shlex.split(command, comments=True))
            assert run.status == 0, (command, run.err)
        for code in re.findall(r"```python\n(.*?)```", text(page), re.S):
            exec(code, {})

    return run_page


@pytest.mark.usefixtures("without_pictures")
def test_the_readme_writes_the_demo(follow):
    follow("README.md")
    assert Path("fitkit-demo/measured/report.html").exists()


@pytest.mark.usefixtures("without_pictures")
def test_the_guide_to_one_curve_finds_the_simulated_values(follow):
    follow("docs/guide-curve.md")
    result, truth = fitkit.load("report/result.json"), fitkit.load_dataset("optical-cycle").truth
    assert (result.verdict, result.model, result.settings.recovery) == ("good", "wall", "free")
    for key in ("D", "alpha"):
        assert result.parameters[key].value == pytest.approx(truth[key], rel=0.01, abs=0)


@pytest.mark.usefixtures("without_pictures")
def test_the_guide_to_a_campaign_finds_the_simulated_sensitivity(follow):
    follow("docs/guide-campaign.md")
    table = pandas.read_csv("campaign/batch-calibration.csv")
    assert list(table.sensitivity) == pytest.approx([0.09, 0.1, 0.11, 0.1], rel=0.01)  # % per ppm


@pytest.mark.usefixtures("without_pictures")
def test_the_guide_to_a_thickness_series_finds_the_pores(follow):
    follow("docs/guide-thickness.md")
    result = fitkit.load("series/result.json")
    assert result.mechanism == "pores"
    assert result.parameters["thickness_exponent"].value == pytest.approx(2, abs=0.05)
    assert result.parameters["D"].value == pytest.approx(2e-13, rel=0.02, abs=0)
    ends = [curve.y[-5:].mean() for curve in scaled_time_panel(result).series]
    assert ends == pytest.approx([1, 1, 1], abs=0.01)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)$", text(path), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_warning_code_is_explained():
    source = "".join(text(path) for path in ROOT.glob("fitkit/**/*.py"))
    codes = set(re.findall(r'Notice\(\s*"(\w+)"', source))
    assert len(codes) > 30
    assert {code for code in codes if f"`{code}`" not in text("docs/warnings.md")} == set()


def test_every_command_option_and_function_is_listed():
    commands = typer.main.get_command(app).commands
    options = {name for command in commands.values() for p in command.params for name in p.opts}
    manual = "".join(map(text, PAGES))
    assert {name for name in options if name.startswith("--") and name not in manual} == set()
    assert {name for name in commands if f"fitkit {name}" not in text("docs/commands.md")} == set()
    assert {name for name in fitkit.__all__ if f"`{name}" not in text("docs/api.md")} == set()
