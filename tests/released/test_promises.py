"""Programs written against a release keep working, and what it stored opens whole."""

import inspect
import json
import shutil
from functools import reduce
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitkit
from tests.records import uptake_record
from tests.released import snapshot

# The second release kept the version number of the first.
RELEASE, SECOND = RELEASES = [Path(__file__).parent / n for n in ("0.1.0", "0.1.0-6c120cd")]
SURFACE, _ = SURFACES = [json.loads((each / "surface.json").read_text()) for each in RELEASES]
STORED = [p for each in RELEASES for p in sorted(each.glob("*.json")) if p.stem != "surface"]


def each_of(part):
    return [pair for surface in SURFACES for pair in surface[part].items()]


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


def keywords(dotted, but=()):
    names = [text.split()[1].partition("=")[0] for text in SURFACE["functions"][f"fitkit:{dotted}"]]
    return [name for name in names[1:] if name not in ("model", "spectra", *but)]


SPECTRA = ["times", "range", "measure", "eot_range", "dark", "reference"]
# The release took these through ** alone.
PASSED_ON = {
    "read": SPECTRA,
    "compare": keywords("fit"),
    "fit_shared": keywords("fit", but=["cycles"]),
    "batch": keywords("fit") + keywords("read") + SPECTRA,
}


@pytest.mark.parametrize(("dotted", "arguments"), each_of("functions"))
def test_a_name_keeps_its_arguments_their_order_and_their_defaults(dotted, arguments):
    module, path = dotted.split(":")
    item = reduce(getattr, path.split("."), import_module(module))
    if not (released := [a for a in arguments if not a.startswith("VAR_")]):
        return
    today = snapshot.arguments(item)
    positional = [argument for argument in released if argument.startswith("POSITIONAL")]
    assert today[: len(positional)] == positional
    assert set(released) <= set(today)
    assert all("=" in added or added.startswith("VAR_") for added in set(today) - set(released))


@pytest.mark.parametrize("name", PASSED_ON)
def test_keywords_that_were_passed_on_are_still_taken(name):
    inspect.signature(getattr(fitkit, name)).bind(None, **dict.fromkeys(PASSED_ON[name]))


@pytest.mark.parametrize("function", ["fit", "compare", "fit_shared"])
def test_every_keyword_may_be_given_at_its_default(function):
    typed = [text.split(" ", 1)[1] for text in SURFACE["functions"]["fitkit:fit"][2:]]
    options = eval(f"dict({', '.join(typed)})") | {"on": 0}
    data, models = uptake_record(1, count=60), "wall"
    if function == "compare":
        models = ["wall", "exponential"]
    if function == "fit_shared":
        data = [data, uptake_record(2, count=60)]
        del options["cycles"]
    result = getattr(fitkit, function)(data, models, **options)
    assert result.parameters["tau"].value == pytest.approx(100, rel=0.3)


@pytest.mark.parametrize(("command", "flags"), each_of("flags"))
def test_a_command_keeps_its_flags(command, flags):
    now = snapshot.flags()[command]
    for flag, kind in flags.items():
        # One that may be repeated still takes a single value.
        assert now.get(flag) == kind or (kind, now.get(flag)) == ("value", "repeated"), flag


def assert_holds(loaded, stored, place="result"):
    """Each key of the file is an attribute, with the stored value."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            inner = loaded[key] if isinstance(loaded, dict) else getattr(loaded, key)
            assert_holds(inner, value, f"{place}.{key}")
    elif isinstance(loaded, np.ndarray):
        assert loaded.tolist() == stored, place
    elif isinstance(stored, list):
        for pair in zip(loaded, stored, strict=True):
            assert_holds(*pair, place)
    else:
        assert loaded == stored, place


@pytest.mark.parametrize("path", STORED, ids=name_of)
def test_a_stored_result_opens_whole_and_survives_saving(path, tmp_path):
    stored = json.loads(path.read_text())
    del stored["format"]
    result = fitkit.load(path)
    result.save(tmp_path / "again.json")
    for each in (result, fitkit.load(tmp_path / "again.json")):
        assert_holds(each, stored)
        assert all(isinstance(part.result, fitkit.Result) for part in each.parts)
    assert "SIMULATED" in result.summary()


@pytest.mark.parametrize(
    "path", [p for p in STORED if p.parent == RELEASE or p.stem in ("auto", "series")], ids=name_of
)
def test_a_stored_result_gives_a_report_and_a_posterior(path, tmp_path, cli, without_pictures):
    assert cli("report", path, "--out", tmp_path).status == 0
    assert "least squares" in (tmp_path / "methods.md").read_text("utf-8")
    stored = fitkit.load(path)
    tau = fitkit.sample(stored, seed=1).parameters["tau"]
    assert stored.parameters["tau"].low < tau.value < stored.parameters["tau"].high


def test_the_same_calls_give_the_stored_estimates():
    for kind, result in snapshot.results().items():
        stored = fitkit.load(RELEASE / f"{kind}.json").parameters
        assert list(result.parameters)[: len(stored)] == list(stored)
        for key, before in stored.items():
            now = result.parameters[key]
            assert (now.status, now.unit) == (before.status, before.unit), (kind, key)
            if before.stderr and kind != "posterior":
                expected = pytest.approx(
                    (before.low, before.value, before.high), rel=0, abs=0.05 * before.stderr
                )
                assert (now.low, now.value, now.high) == expected, (kind, key)


@pytest.mark.parametrize(
    ("release", "caller"), [*product(RELEASES, ["python", "command"]), (SECOND, "campaign")]
)
def test_a_stored_batch_resumes_with_no_new_fit(release, caller, tmp_path, cli, monkeypatch):
    # A new version fits everything again, as the manual says; that would hide a fault here.
    monkeypatch.setattr(fitkit, "__version__", SURFACE["version"])
    monkeypatch.setattr("lmfit.minimize", None)
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))
    out = Path(f"batch-{caller}")
    results = {path: path.read_bytes() for path in out.glob("results/*")}
    before = pd.read_csv(out / "batch.csv")
    if caller != "command":
        samples = "samples.csv" if caller == "campaign" else None
        fitkit.batch("data", out=out, samples=samples, **snapshot.BATCH)
    else:
        assert cli("batch", "data/run1.csv", *snapshot.BATCH_FLAGS, "--out", out).status == 0
    assert {path: path.read_bytes() for path in out.glob("results/*")} == results
    pd.testing.assert_frame_equal(pd.read_csv(out / "batch.csv")[before.columns], before)
    assert not (out / "set-aside").exists()


def test_this_version_fits_the_rows_of_an_older_batch_again(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SECOND, tmp_path / "copy"))
    fitkit.batch("data", out="batch-python", **snapshot.BATCH)
    assert fitkit.load("batch-python/results/run1.json").versions["fitkit"] == fitkit.__version__
    assert fitkit.__version__ != SURFACE["version"]
