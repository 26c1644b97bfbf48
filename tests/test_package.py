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

ROOT = Path(__file__).parents[1]
SIMULATED = ["optical-cycle", "optical-uptake", "optical-vapour", "electrical-cycles"]


def test_the_wheel_holds_all_that_a_report_needs(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("fitkit_psi-*.whl")), tmp_path / "site", "zip")
    code = (
        "import fitkit; data = fitkit.load_dataset('optical-uptake'); print(data.path);"
        "fitkit.fit(data.transient, **data.options).report('out')"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert Path(run.stdout.strip()).is_relative_to(tmp_path / "site"), run.stderr
    assert (tmp_path / "out/report.pdf").exists(), run.stderr


@pytest.mark.parametrize("name", SIMULATED)
def test_a_simulated_dataset_is_what_its_script_and_its_truth_say(name, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["make.py", str(tmp_path)])
    runpy.run_path(str(ROOT / "datasets/make.py"))
    dataset = fitkit.load_dataset(name)
    assert dataset.transient.simulated
    assert fitkit.read(tmp_path / f"{name}.csv").signal == pytest.approx(
        dataset.transient.signal, abs=0.002
    )
    fitted = fitkit.fit(dataset.transient, **dataset.options).parameters
    for key, value in dataset.truth.items():
        assert abs(fitted[key].value - value) < 3 * fitted[key].stderr, key


def test_an_unknown_dataset_lists_the_others():
    with pytest.raises(fitkit.InputError, match="psi-protein"):
        fitkit.load_dataset("other")


def test_the_citation_has_this_version():
    assert f"version: {fitkit.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_no_folder_is_a_pile():
    sizes = Counter(path.parent for path in ROOT.glob("fitkit/**/*.py") if path.stem != "__init__")
    assert {folder: size for folder, size in sizes.items() if size > 15} == {}
