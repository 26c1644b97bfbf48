"""The methods text states every option that changes a number, for one result or for many."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit.analyses.observed import read_record
from fitkit.analyses.pipeline import analyse
from fitkit.report.content.markup import plain
from fitkit.report.content.methods import cited, joint_methods, methods
from fitkit.spec.checking import make_spec
from fitkit.spec.options import OPTIONS, with_input_column
from tests import records
from tests.batch.files import rise, write_dark, write_spectra, write_table
from tests.cycles import staircases
from tests.report import results
from tests.report.test_text import methods_text

TIME = np.linspace(-40, 400, 56)
TABLE = {"file": "run.csv", "signal": "R", "model": "exponential", "on": 0, "noise": "white"}
SPECTRA = {"file": "spectra", "interval": 10, "model": "exponential", "on": 30, "noise": "white"}
PORES = TABLE | {"model": "diffusion", "thickness": "3um"}
GAS = PORES | {"radius": "5nm", "gas": "ethanol"}
OPTICAL = GAS | {"signal": "EOT", "concentration": "1000ppm", "porosity": 0.7}
NO_TIMES = TABLE | {"on": None}
SHARED = TABLE | {"record": [{}, {"file": "other.csv"}]}
CYCLES = TABLE | {"signal": "Cycles", "on": [0, 200], "off": [100, 300]}
# For each option: the analysis without it, its value, and what the text must then say.
CASES = {
    "model": (TABLE, "second-order", "pseudo-second-order"),
    "file": (TABLE, "other.csv", "from ‘other.csv’"),
    "signal": (TABLE, "Control", "was ‘Control’"),
    "time": (TABLE, "Slow", "from -80 to 800 s"),
    "time_unit": (TABLE, "min", "480 s apart"),
    "interval": (TABLE | {"on": 10}, "2 s", "2 s apart"),
    "error": (TABLE, "Error", "weighted by its stated uncertainty"),
    "input": (NO_TIMES, "Valve", "measured input ‘Valve’"),
    "valve": (NO_TIMES, "Valve", "valve in the column ‘Valve’"),
    "reference_channel": (TABLE, "Control", "control sensor ‘Control’"),
    "where": (TABLE, "Slow<700", "rows with Slow<700"),
    "transform": (TABLE, "log-conductance", "logarithm of the conductance"),
    "sheet": (TABLE | {"file": "book.xlsx", "sheet": "Dry"}, "Wet", "sheet ‘Wet’"),
    "times": (SPECTRA | {"interval": None, "times": "times.csv"}, "slow.csv", "from slow.csv"),
    "range": (SPECTRA, "550:850", "from 552 to 848 nm"),
    "measure": (SPECTRA, "phase", "phase of the fringes"),
    "eot_range": (SPECTRA, "7000:9000", "above 7000 nm and below 9000 nm"),
    "dark": (SPECTRA, "dark.txt", "dark spectrum ‘dark.txt’"),
    "reference": (SPECTRA, "dark.txt", "divided by the reference spectrum ‘dark.txt’"),
    "on": (TABLE, -3, "began at -3 s"),
    "off": (TABLE, 390, "ended at 390 s"),
    "period": (CYCLES | {"on": 0, "off": 100}, 200, "began at 0 and 200 s"),
    "schedule": (NO_TIMES, [(0, 380)], "ended at 380 s"),
    "phase": (NO_TIMES, "recovery", "began before the record"),
    "window": (TABLE, ":300", "times up to 300 s"),
    "exclude": (TABLE, "100:130", "from 100 to 130 s were left out"),
    "concentration": (CYCLES, ["1ppm", "2ppm"], "were 1 and 2 ppm"),
    "cycles": (CYCLES, "each", "Each cycle was also fitted alone"),
    "drift": (TABLE, True, "drift × (t − t_0)"),
    "step": (TABLE, True, "step × m(t)"),
    "settling": (TABLE, True, "settling ×"),
    "lag": (TABLE, "5 s", "τ_lag = 5 s"),
    "chamber": (TABLE, "cell.csv", "reference ‘cell.csv’"),
    "retained": (CYCLES, True, "never recovers"),
    "recovery": (CYCLES, "separate", "τ_off"),
    "noise": (TABLE, "ar1", "in the likelihood"),
    "blank": (TABLE | {"noise": "auto"}, "blank.csv", "A blank run"),
    "loss": (TABLE, "robust", "left out as outliers"),
    "fix": (CYCLES, {"amplitude[2]": 1}, "amplitude [2] = 1"),
    "bounds": (TABLE, {"tau": "1:40"}, "1 ≤ τ ≤ 40"),
    "thickness": (PORES, "4um", "L = 4 µm"),
    "spread": (PORES, True, "ln τ is normal"),
    "barrier": (PORES, True, "A barrier at the mouth"),
    "geometry": (PORES, "sphere", "a sphere of the diameter"),
    "depth": (PORES, "0:0.5", "depths 0 and 0.5"),
    "liquid": (PORES, True, "was a liquid"),
    "bulk": (PORES, True, "no pores"),
    "radius": (GAS, "7nm", "R = 7 nm"),
    "temperature": (GAS, "350 K", "T = 350 K"),
    "gas": (GAS, "acetone", "is for acetone"),
    "sites": (GAS | {"model": "wall"}, 1e18, "N = 1e18"),
    "retardation": (GAS, 4000, "r was given"),
    "porosity": (OPTICAL, 0.6, "P = 0.6"),
    "optical": (OPTICAL, "phase 600:900", "phase over 600 to 900 nm"),
    "skeleton": (OPTICAL, "1.9", "refractive index 1.9"),
    "staircase": (NO_TIMES | {"file": "steps.csv", "signal": "mass"}, "RH", "levels of ‘RH’"),
    "seed": (TABLE | {"mcmc": True, "max_steps": 20, "seed": 1}, 7, "seed 7"),
    "mcmc": (TABLE | {"seed": 1}, True, "posterior was sampled"),
    "max_steps": (TABLE | {"mcmc": True, "max_steps": 20, "seed": 1}, 10, "After 10 steps"),
    "priors": (TABLE | {"mcmc": True, "max_steps": 20}, {"tau": "uniform(20, 90)"}, "τ, uniform"),
    "shared": (SHARED, ["tau", "amplitude"], "and amplitude"),
}  # fmt: skip
# These only choose which numbers are read from a file, and the text states what was read.
READ_THE_FILE = {"day_first", "decimal", "chamber_signal"}
TEXTS = {}
TESTED_BELOW = {"arrhenius", "own_switches"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, signal = tmp_path_factory.mktemp("methods"), rise(50, time=TIME)
    pulses = sum(
        sign * (rise(20, time=TIME - t) - 5) for t, sign in ((0, 1), (100, -1), (200, 1), (300, -1))
    )
    columns = {
        "R (Ω)": signal,
        "Control (Ω)": 0.1 * rise(80, time=TIME),
        "EOT (nm)": 9000 + 10 * signal,
        "Cycles": 5 + pulses,
        "Slow (s)": 2 * TIME,
        "Error (Ω)": 0.002 + 0 * TIME,
        "Valve": 1.0 * (TIME > 0),
    }
    for name in ("run.csv", "other.csv"):
        write_table(folder / name, columns, TIME)
    write_table(folder / "cell.csv", {"R (Ω)": rise(12, time=TIME)}, TIME)
    write_table(folder / "blank.csv", {"R (Ω)": rise(12, time=TIME - 1000)}, TIME)
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        for sheet in ("Dry", "Wet"):
            pd.DataFrame({"Time (s)": TIME, "R": signal}).to_excel(
                book, sheet_name=sheet, index=False
            )
    write_spectra(folder / "spectra", 40)
    write_dark(folder / "dark.txt", 0.01)
    for name, step in (("times.csv", 10), ("slow.csv", 12)):
        rows = (f"s{n}.txt,{step * n}\n" for n in range(16))
        (folder / name).write_text("File,Time (s)\n" + "".join(rows))
    staircases.write(folder / "steps.csv", staircases.staircase((0, 10, 30), (100, 100), hold=600))
    return folder


@pytest.fixture
def text_of(folder, monkeypatch):
    monkeypatch.chdir(folder)

    def text(options):
        if repr(options) not in TEXTS:
            spec = make_spec(with_input_column({k: v for k, v in options.items() if v is not None}))
            result = analyse(spec, [read_record(record) for record in spec.records])
            TEXTS[repr(options)] = methods_text(result)
        return TEXTS[repr(options)]

    return text


def test_every_option_has_a_case():
    assert set(OPTIONS) - {"record", "label"} == {*CASES, *READ_THE_FILE, *TESTED_BELOW}


@pytest.mark.parametrize("option", CASES)
def test_an_option_changes_the_text(option, text_of):
    without, value, phrase = CASES[option]
    text = text_of(without | {option: value})
    assert phrase in text and phrase not in text_of(without)
    assert not re.search(r"--[a-z]|`|[Tt]he paper|\bpaper\b", text)


def test_switches_from_another_channel_are_stated():
    result = results.ridge()
    (record,), shared = result.records, fitkit.errors.Notice("switches_shared", "")
    helped = replace(record, data=replace(record.data, notices=[shared]))
    assert "clearer channel" in methods_text(replace(result, records=[helped]))
    assert "clearer channel" not in methods_text(result)


def test_lmfit_is_cited_with_its_version_and_year():
    result = results.ridge()
    assert f"lmfit {result.versions['lmfit']} (Newville et al., 2025)" in methods_text(result)
    assert any("version 1.3.4, Zenodo (2025)" in entry for entry in cited(methods(result)))


def test_one_text_for_many_results():
    def fitted(count, model="exponential", **options):
        data = records.uptake_record(1, count=count)
        return fitkit.fit(data, model, on=0, noise="white", **options)

    many = {"a": fitted(60), "b": fitted(80), "c": fitted(70, drift=True)}
    text = plain(" ".join(joint_methods(many)))
    assert text.count("least squares") == text.count("pseudo-first order") == 1
    assert "The 60–80 points" in text and "its range is given" in text
    assert "For c, the signal was modelled as baseline + drift" in text
    assert "For 2 of the 3 curves (a and b), the signal was modelled as baseline + ampl" in text
    mixed = list(map(plain, joint_methods(many | {"d": fitted(60, "diffusion")})))
    assert any(p.startswith("This paragraph applies to d.") and "‘diffusion’" in p for p in mixed)


@pytest.mark.parametrize(
    ("kind", "said", "unsaid"),
    [
        (results.cycle, ["free recovery", "k_a N = α D/L", "k_a N = k R/2", "(2/3) R"], ["emcee"]),
        (
            results.sampled,
            ["(Foreman-Mackey et al., 2013)", "seed 1", "log-uniform", "medians"],
            ["must not"],
        ),
        (results.cycles, ["own amplitude", "fitted alone", "mirrors"], ["free recovery"]),
        (results.comparison, ["Akaike", "‘exponential’"], ["AR(1)"]),
        (results.series, ["Arrhenius", "7 simulated curves"], ["− k c"]),
        (results.driven, ["full range", "that of the first point"], ["ideal steps"]),
        (results.spiked, ["removed 1 of 150", "in the likelihood", "α = 1"], ["were widened"]),
        (results.own_model, ["supplied by the user"], ["Acquaroli", "pore"]),
    ],
)
def test_the_methods_say_what_was_done(kind, said, unsaid):
    text = methods_text(kind())
    assert [phrase for phrase in said if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []


def test_the_methods_tell_widened_intervals_from_white_ones():
    data = records.uptake_record(2, rho=0.8, count=300)
    widened, white = (methods_text(fitkit.fit(data, on=0, noise=n)) for n in ("auto", "white"))
    assert "remain those of ordinary least squares" in widened
    assert "taken as independent" in white and "no significant" not in white
