"""Sample sheets, groups, calibrations across files, several sheets, and the folder's lock."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fitkit
from fitkit.results.findings import Parameter
from fitkit.results.means import mean_of
from tests.batch.files import QUICK_FLAGS, TIME, quick, rise, write_table

GAINS, TAUS, LEVELS = {"A": 0.9, "B": 1.0, "C": 1.2}, {"A": 25, "B": 30, "C": 38}, (5, 20, 80, 320)


def langmuir(level):
    return 0.04 * level / (1 + level / 100)


@pytest.fixture
def runs():
    rows = ["File;Device;Concentration (ppm);Thickness (um);Notes"]
    for device, gain in GAINS.items():
        for level in LEVELS:
            scatter = np.random.default_rng([level, ord(device)]).normal(0, 2e-4, len(TIME))
            change = -gain * langmuir(level) * np.expm1(-np.maximum(TIME, 0) / TAUS[device])
            write_table(f"data/{device}_{level}ppm.csv", {"R": 10 + change + scatter})
            rows.append(f"{device.lower()}_{level}ppm;{device};{level};2,5;run {len(rows)}")
    Path("data/samples.csv").write_text("\n".join(rows))


def test_a_sample_sheet_gives_groups_and_calibrations(runs):
    table = quick("data", samples="data/samples.csv", out="fits")
    assert len(table) == 12
    first = table.set_index("file").loc["A_5ppm.csv"]
    assert first.response == pytest.approx(0.9 * langmuir(5) / 10, rel=0.005)
    assert first.half_time_diffusivity == pytest.approx(
        0.1967 * 2.5e-6**2 / (25 * np.log(2)), rel=0.02
    )

    groups = pd.DataFrame(table.attrs["groups"]).set_index(["concentration", "quantity"])
    tau = groups.loc["80 ppm", "tau"]
    assert (tau["mean"], tau.scatter) == pytest.approx((31, np.std([25, 30, 38], ddof=1)), rel=0.01)
    assert (tau.devices, tau.scatter_exceeds) == (3, "yes")
    lines = pd.DataFrame(table.attrs["calibration"]).set_index("device")
    assert list(lines.form[:3]) == ["Langmuir"] * 3
    assert list(lines.sensitivity[:3]) == pytest.approx([0.4 * g for g in GAINS.values()], rel=0.01)
    assert lines.scatter["mean of 3"] == pytest.approx(0.061, abs=0.002)
    assert pd.read_csv("fits/batch-groups.csv").shape[0] == len(groups)
    assert openpyxl.load_workbook("fits/batch.xlsx").sheetnames == [
        "batch",
        "groups",
        "responses",
        "calibration",
    ]
    assert len(pd.concat([table, table])) == 24


def test_a_pattern_does_the_same_and_only_changed_samples_are_fitted_again(runs, cli):
    command = ["batch", "data/*ppm.csv", *QUICK_FLAGS, "--workers", 1, "--out", "fits"]
    run = cli(*command, "--pattern", "{device}_{concentration}ppm")
    assert "Quote the scatter" in " ".join(run.out.split())
    assert "Langmuir" in run.out
    rows = [f"{d}_{c}ppm.csv,{d},{c + (c == 5)} ppm" for d in GAINS for c in LEVELS[:3]]
    Path("samples.csv").write_text("\n".join(["file,device,conc", *rows]))
    run = cli(*command, "--samples", "samples.csv")
    assert "6 kept from an earlier run" in run.out
    assert "not in the sample sheet" in run.err
    cli(*command)
    assert not list(Path("fits").glob("batch-*"))


@pytest.mark.parametrize(
    ("options", "sheet", "words"),
    [
        ({"pattern": "{device}-{concentration}"}, "", "No file matches the pattern"),
        ({"pattern": "no braces"}, "", "in braces"),
        ({}, "name,device\nA_5ppm,A\nB_5ppm,B", "no column of files"),
        ({}, "file,thickness\nA_5ppm,5\nB_5ppm,5", "needs a unit"),
        ({}, "file,device\nA_5ppm,A\nA_5ppm.csv,B", "rows for A_5ppm.csv that differ"),
    ],
)
def test_bad_samples_are_refused_before_any_fit(runs, options, sheet, words):
    Path("sheet.csv").write_text(sheet)
    with pytest.raises(fitkit.InputError, match=words):
        quick("data/*ppm.csv", out="fits", **options or {"samples": "sheet.csv"})
    assert not Path("fits").exists()


def test_a_mistyped_unit_does_not_lose_the_calibration_in_silence(runs, cli):
    Path("s.csv").write_text("file,concentration\nA_5ppm,5 pmm\nA_20ppm,20 ppm\nA_80ppm,0.008 %")
    files = [f"data/A_{level}ppm.csv" for level in LEVELS[:3]]
    run = cli("batch", *files, "--samples", "s.csv", "--workers", "1", *QUICK_FLAGS)
    assert "cannot be calibrated together: 'pmm' for A_5ppm.csv" in run.err


def test_a_limit_makes_the_mean_a_limit():
    known = Parameter(2, 0.1, 1.8, 2.2, "", "determined", "alpha")
    above = Parameter(99, None, 5, None, "", "lower_limit", "alpha")
    below = Parameter(0.01, None, None, 1, "", "upper_limit", "alpha")
    mean = mean_of([known, above])
    assert (mean.estimate.status, mean.estimate.low, mean.scatter) == ("lower_limit", 3.4, None)
    assert mean_of([known, above, below]).estimate.status == "undetermined"
    assert not mean_of([known, known]).exceeds


@pytest.mark.parametrize(("sheets", "taus"), [(["b", "a"], [40, 20]), ("*", [20, 40, 60])])
def test_every_sheet_that_is_asked_for_is_read(sheets, taus):
    with pd.ExcelWriter("book.xlsx") as book:
        for name, tau in zip("abc", (20, 40, 60), strict=True):
            pd.DataFrame({"t (s)": TIME, "R": rise(tau)}).to_excel(
                book, sheet_name=name, index=False
            )
    table = quick("book.xlsx", sheet=sheets, out="fits")
    assert list(table.tau) == pytest.approx(taus, rel=0.01)
    assert list(table.result_file) == [f"results/book_{name}.json" for name in table.sheet]


def test_a_second_batch_keeps_out_of_a_folder_in_use(data):
    refusals = []

    def meanwhile(stage, done, total):
        with pytest.raises(fitkit.InputError, match="Another batch is writing") as error:
            quick("data", out="fits")
        refusals.append(error.value.option)

    first = quick("data", out="fits", progress=meanwhile)
    assert set(refusals) == {"out"}
    assert quick("data", out="fits").equals(first)


def cycle(on, level, seed, wander=0.0):
    time, rng = np.arange(600.0), np.random.default_rng(seed)
    rising = -np.expm1(-np.clip(time - on, 0, 200) / 150)
    response = level * rising * np.exp(-np.maximum(time - on - 200, 0) / 400)
    slow = wander * np.cumsum(rng.standard_normal(600))
    table = np.c_[time, 100 + response + slow + 0.002 * rng.standard_normal(600)]
    Path("data").mkdir(exist_ok=True)
    np.savetxt(f"data/{seed}.csv", table, delimiter=",", header="Time (s),R (Ohm)", comments="")


def test_each_curve_has_its_own_times_and_its_doubts_reach_the_means():
    for seed, on in enumerate((60, 150, 150)):
        cycle(on, 10, seed)
    rows = [
        "file;device;on (min);off (s);window (s)",
        "0;A;1;260;",
        "1;B;2,5;350;20:",
        "2;C;1;350;",
    ]
    Path("samples.csv").write_text("\n".join(rows))
    table = fitkit.batch("data", "exponential", samples="samples.csv", workers=1, out="fits")
    assert ["switch_disagrees" in codes for codes in table.warnings] == [False, False, True]
    assert list(table.n) == [600, 580, 600]
    assert list(table.response[:2]) == pytest.approx([0.1 * -np.expm1(-4 / 3)] * 2, rel=0.01)
    assert (set(table.levelled_off), set(table.recovery_cut_short)) == ({"no"}, {"yes"})
    groups = pd.DataFrame(table.attrs["groups"]).set_index("quantity")
    assert (groups.devices["response"], groups.not_levelled_off["response"]) == (3, 3)
    assert groups.not_recovered["recovery_time"] == 3
    assert "† The signal had not levelled off" in Path("fits/batch.html").read_text("utf-8")

    Path("samples.csv").write_text("file,on\n0,60")
    with pytest.raises(fitkit.InputError, match="It needs a unit"):
        fitkit.batch("data", samples="samples.csv")


def test_blank_curves_are_not_fitted_and_set_the_detection_limit():
    levels = [10, 20, 0, 0, 0, 0]
    for seed, level in enumerate(levels):
        cycle(30, level, seed, wander=0 if level else 0.01)
    rows = "".join(f"{seed},{level}\n" for seed, level in enumerate(levels))
    Path("samples.csv").write_text(f"file,concentration (ppm)\n{rows}")
    table = fitkit.batch("data", "exponential", samples="samples.csv", on=30, off=230, workers=1)
    assert list(table.status[2:]) == ["blank"] * 4
    (line,) = table.attrs["calibration"]
    assert line["detection_limit"] == pytest.approx(
        3 * 0.01 * 200**0.5 / -np.expm1(-4 / 3), rel=0.35
    )
