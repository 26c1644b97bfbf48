"""The fitting commands, as a user types them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import fitkit
from fitkit.models.registry import MODELS

UPTAKE = fitkit.load_dataset("optical-uptake").path
CYCLES = fitkit.load_dataset("electrical-cycles").path
ROOT = Path(__file__).parents[1]


def table(values):
    return "Time (s),R (Ω)\n" + "".join(f"{i},{value}\n" for i, value in enumerate(values))


def test_the_summary_fits_one_screen_and_nothing_is_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli("fit", UPTAKE, "--on", "0.5min", "--thickness", "2 µm")
    assert run.status == 0
    assert len(run.out.splitlines()) <= 24
    assert all(part in run.out for part in ("SIMULATED", "'EOT (nm)'", "D_Kn"))
    assert not list(tmp_path.iterdir())


def test_json_is_all_that_standard_output_holds(cli):
    run = cli(
        "fit",
        UPTAKE,
        "--model",
        "exponential",
        "--mcmc",
        "--prior",
        "tau=uniform(1,5min)",
        "--json",
    )
    result = json.loads(run.out)
    assert result["posterior"]["priors"]["tau"] == "uniform(1 s, 300 s)"
    assert result["command"].endswith(f"--seed {result['posterior']['seed']}")
    assert "Warning: The model 'exponential'" in run.err
    assert "Sampling" in run.err


def test_lists_of_times_and_concentrations(cli):
    times = ("--on", "2,12,22,32min", "--off", "6,16,26min", "--off", "2160")
    run = cli(
        "fit", CYCLES, *times, "--concentration", "25,50,75,100ppm", "--fix", "alpha=1.2", "--json"
    )
    data = json.loads(run.out)["records"][0]["data"]
    given = {"on": 1920, "off": 2160, "concentration": 100, "on_range": None, "off_range": None}
    assert data["exposures"][3] == given
    assert (data["concentration_unit"], data["found"]) == ("ppm", [])


def test_a_valve_column(cli, tmp_path):
    transient = fitkit.read(CYCLES)
    rows = [
        f"{t},{r},{int(120 <= t % 600 < 360 and t < 2400)}"
        for t, r in zip(transient.time, transient.signal, strict=True)
    ]
    (tmp_path / "run.csv").write_text("\n".join(["Time (s),R,valve", *rows]))
    result = json.loads(cli("fit", tmp_path / "run.csv", "--valve", "valve", "--json").out)
    assert result["parameters"]["tau"]["value"] == pytest.approx(250, rel=0.1)
    assert result["parameters"]["off[2]"]["value"] == 960


def test_simulate_then_fit(cli, tmp_path):
    film = ("--thickness", "5um", "--on", "30", "--off", "8min", "--recovery", "free")
    made = cli(
        "simulate", "--set", "D=1e-13", "--alpha", "2", "--duration", "20min", "--seed", "1", *film
    )
    (tmp_path / "run.csv").write_text(made.out)
    result = json.loads(cli("fit", tmp_path / "run.csv", *film, "--json").out)
    assert result["parameters"]["D"]["value"] == pytest.approx(1e-13, rel=0.03, abs=0)
    assert result["records"][0]["data"]["simulated"]


def test_compare_with_a_model_from_a_file(cli):
    run = cli(
        "compare",
        UPTAKE,
        "--on",
        "30",
        "--model",
        "exponential,wall",
        "--model",
        ROOT / "examples/custom_model.py",
        "--json",
    )
    assert [each["model"] for each in json.loads(run.out)["comparison"]] == [
        "wall",
        "blocked-mouth",
        "exponential",
    ]


def test_study(cli, tmp_path):
    (tmp_path / "study.toml").write_text(f"file = '{UPTAKE}'\nthickness = '2 um'\non = 30")
    result = json.loads(
        cli("study", tmp_path / "study.toml", "--mcmc", "--seed", "3", "--json").out
    )
    assert result["posterior"]["seed"] == 3
    assert result["parameters"]["D"]["value"] == pytest.approx(3.33e-14, rel=0.15, abs=0)


def test_missing_values_are_dropped_and_counted(cli, tmp_path):
    values = [f"{1 - 0.9**i:.3f}" for i in range(40)]
    values[7], values[20] = "", "NaN"
    (tmp_path / "run.csv").write_text(table(values), encoding="utf-8")
    assert "Dropped 2 of 40 rows" in cli("fit", tmp_path / "run.csv", "--on", "0").out


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", [], "empty"),
        (table([5] * 30), [], "constant"),
        (table([1, 2, 3]), [], "too few points"),
        (table(range(30)), ["--on", "1h"], "outside the record"),
        (table(range(30)), ["--thickness", "-5um"], "must be positive"),
        (table(range(30)), ["--thickness", "5kg"], "unit of the thickness"),
        (table(range(30)), ["--on", "2,5"], "one time or two"),
        (table(range(30)), ["--fix", "alpha"], "NAME=VALUE"),
        (table(range(30)), ["--prior", "alpha=uniform(0,1)"], "--mcmc"),
        (table(range(30)), ["--model", "nowhere.py"], "Cannot load"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, tmp_path, content, options, message):
    (tmp_path / "run.csv").write_text(content, encoding="utf-8")
    run = cli("fit", tmp_path / "run.csv", *options, "--out", tmp_path / "out")
    assert (run.status, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert message in run.err
    assert not (tmp_path / "out").exists()


def test_a_fit_that_fails_has_status_1(cli, tmp_path):
    source = (
        "import fitkit, numpy\n"
        "model = fitkit.define_model('m', lambda z: z * 0 + (1 if z.size < 9 else numpy.nan))"
    )
    (tmp_path / "broken.py").write_text(source)
    run = cli("fit", UPTAKE, "--on", "30", "--model", tmp_path / "broken.py")
    assert (run.status, len(run.err.splitlines())) == (1, 1)


def test_the_real_curve_end_to_end(cli, reference, tmp_path):
    run = cli("fit", reference / "data/psi-protein/eot.csv", "--on", "0", "--out", tmp_path)
    assert run.status == 0
    assert fitkit.load(tmp_path / "result.json").parameters["alpha"].status == "lower_limit"
    assert (tmp_path / "figures/fit-single.png").exists()


def test_help_lists_every_model_and_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "fitkit", "fit", "--help"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, cwd=ROOT)
    assert "Examples:" in run.stdout
    assert all(name in "".join(run.stdout.split()) for name in MODELS)
    assert "numpy" not in run.stderr


def test_version(cli):
    assert cli("--version").out == f"fitkit {fitkit.__version__}\n"
