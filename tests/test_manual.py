"""Every example, and every command that the README and the tutorial show, runs."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

import fitkit
from fitkit.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "datasets/README.md"])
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


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_of_a_page_run(page, cli, tmp_path, monkeypatch, request):
    if page != "README.md":  # The demo's reports are drawn.
        request.getfixturevalue("without_pictures")
    # It would run until it is stopped, as it does in tests/app.
    monkeypatch.setattr("fitkit.app.web.launch.serve", lambda port, open_browser: None)
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    shown = "".join(re.findall(r"```(?:sh|bat)\n(.*?)```", text(page), re.S))
    commands = re.findall(r"^(?:\.venv\\Scripts\\)?fitkit (.*)$", shown, re.M)
    assert commands
    for command in commands:
        run = cli(*shlex.split(command, comments=True))
        assert run.status == 0, (command, run.err)
    for code in re.findall(r"```python\n(.*?)```", text(page), re.S):
        exec(code, {})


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
