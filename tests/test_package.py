"""The wheel and the datasets in it."""

import os
import runpy
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import fitkit
from fitkit.report.figures.selection import all_charts
from fitkit.report.files import chart_files
from tests.report import results

ROOT = Path(__file__).parents[1]
SIMULATED = ["optical-cycle", "optical-uptake", "optical-vapour", "electrical-cycles"]


@pytest.fixture(scope="module")
def from_the_wheel(tmp_path_factory):
    """The folder of the unpacked wheel, and a function that runs Python on that copy."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = folder / "site"
    shutil.unpack_archive(next(folder.glob("fitkit_psi-*.whl")), site, "zip")
    path = os.pathsep.join(map(str, [site, ROOT / "tests/startup"]))
    environment = os.environ | {"PYTHONPATH": path, "PYTHONUTF8": "1"}

    def python(*arguments):
        command = [sys.executable, *arguments]
        run = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
        )
        assert run.returncode == 0, run.stderr
        return run.stdout

    return site, python


def test_the_wheel_holds_a_dataset_and_all_that_its_fit_needs(from_the_wheel):
    site, python = from_the_wheel
    code = (
        "import fitkit; data = fitkit.load_dataset('optical-uptake'); print(data.path);"
        "fitkit.fit(data.transient, **data.options)"
    )
    assert Path(python("-c", code).strip()).is_relative_to(site)


def test_the_wheel_holds_the_files_of_the_page(from_the_wheel):
    site, _ = from_the_wheel
    for folder in ("fitkit/app/static", "fitkit/app/templates"):
        assert sorted(os.listdir(site / folder)) == sorted(os.listdir(ROOT / folder))


def test_the_wheel_makes_a_report_and_its_second_process_draws_the_same_files(
    from_the_wheel, tmp_path
):
    _, python = from_the_wheel
    results.ridge().save(tmp_path / "result.json")
    python("-m", "fitkit", "report", tmp_path / "result.json", "--out", tmp_path / "two")
    assert (tmp_path / "two/report.pdf").exists()
    alone = chart_files(all_charts(results.ridge())[-1:], simulated=True)
    assert alone == {name: (tmp_path / "two/figures" / name).read_bytes() for name in alone}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder into which the script has written every simulated dataset."""
    folder = tmp_path_factory.mktemp("datasets")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["make.py", str(folder)])
        runpy.run_path(str(ROOT / "datasets/make.py"))
    return folder


@pytest.mark.parametrize("name", SIMULATED)
def test_a_simulated_dataset_is_what_its_script_and_its_truth_say(name, made):
    dataset = fitkit.load_dataset(name)
    assert dataset.transient.simulated
    assert fitkit.read(made / f"{name}.csv").signal == pytest.approx(
        dataset.transient.signal, abs=0.002
    )
    fitted = fitkit.fit(dataset.transient, **dataset.options).parameters
    for key, value in dataset.truth.items():
        assert abs(fitted[key].value - value) < 3 * fitted[key].stderr, key


def test_the_simulated_folders_are_what_their_script_writes(made):
    shipped = sorted((ROOT / "datasets").glob("*/*.csv"))
    assert len(shipped) == len(list(made.glob("*/*.csv"))) == 12
    for path in shipped:
        transient = fitkit.read(path)
        assert transient.simulated
        again = fitkit.read(made / path.parent.name / path.name)
        assert again.signal == pytest.approx(transient.signal, abs=0.002)


def test_an_unknown_dataset_lists_the_others():
    with pytest.raises(fitkit.InputError, match="psi-protein"):
        fitkit.load_dataset("other")


def test_the_citation_has_this_version():
    assert f"version: {fitkit.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_no_folder_is_a_pile():
    sizes = Counter(path.parent for path in ROOT.glob("fitkit/**/*.py") if path.stem != "__init__")
    assert {folder: size for folder, size in sizes.items() if size > 15} == {}
