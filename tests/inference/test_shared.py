"""One fit across several records, from Python and from a study file."""

import numpy as np
import pytest

import fitkit
from tests.coverage import holds
from tests.inference.test_fit import assert_recovers
from tests.records import uptake_record

D, K = 1e-14, 0.01


def film(micrometres, seed=0, sigma=0.01):
    tau = (micrometres * 1e-6) ** 2 / D
    transient = uptake_record(seed + micrometres, np.sqrt(K * tau), tau, sigma=sigma)
    return {"transient": transient, "thickness": f"{micrometres} um", "label": f"L{micrometres}"}


def test_a_thickness_series_breaks_the_ridge():
    thickest = fitkit.fit(film(8)["transient"], on=0, thickness="8um")
    assert thickest.parameters["D"].status == "upper_limit"
    series = fitkit.fit_shared([film(1), film(3), film(8)], on=0)
    assert series.settings.shared == ["D", "k"]
    assert_recovers(series, D=D, k=K, **{"alpha[L8]": 8})
    assert_recovers(fitkit.sample(series, seed=1), D=D, k=K)


def test_replicates_are_weighed_by_their_own_noise():
    quiet, loud = uptake_record(1, 0, sigma=0.005), uptake_record(2, 0, sigma=0.02)
    errors = [
        fitkit.fit(each, "diffusion", on=0).parameters["tau"].stderr for each in (quiet, loud)
    ]
    together = fitkit.fit_shared([quiet, loud], "diffusion", on=0).parameters["tau"]
    assert together.stderr == pytest.approx(np.sum(np.power(errors, -2)) ** -0.5, rel=0.02)


def test_one_thickness_measurement_does_not_average_out_over_replicates():
    replicates = [uptake_record(seed, 0) for seed in range(4)]
    found = fitkit.fit_shared(replicates, "diffusion", on=0, thickness="5+-0.25um").parameters["D"]
    assert found.stderr / found.value == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize(
    ("law", "verdict"),
    [
        (lambda t: (t / 300) ** 0.5, "agrees with"),
        (lambda t: np.exp(-2e4 / 8.314462 * (1 / t - 1 / 300)), "rules out"),
    ],
)
def test_a_temperature_series(law, verdict):
    records = [
        {"transient": uptake_record(t, 0, tau=100 / law(t)), "temperature": t}
        for t in (280, 300, 330, 360)
    ]
    result = fitkit.fit_shared(records, "diffusion", arrhenius=["D"], thickness="1um", on=0)
    assert any(f"{verdict} Knudsen" in note for note in result.notes)
    key, truth = ("E_a[D]", 2e4) if verdict == "rules out" else ("T_exponent[D]", 0.5)
    assert holds(result.parameters[key], truth)
    assert_recovers(fitkit.sample(result, seed=1), **{key: truth})


@pytest.fixture
def folder(tmp_path):
    for size in (1, 8):
        transient = film(size)["transient"]
        table = np.column_stack([transient.time, transient.signal])
        np.savetxt(tmp_path / f"{size}.csv", table, delimiter=",", header="t (s),y", comments="")
    return tmp_path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_file(folder, encoding):
    text = """
        shared = ["D", "k"]
        on = 0
        mcmc = true
        seed = 4
        priors.D = "log-uniform(1e-16, 1e-12)"
        [[record]]
        file = "1.csv"
        thickness = "1 µm"
        [[record]]
        file = "8.csv"
        thickness = "8.0+-0.1 um"
    """
    (folder / "study.toml").write_text(text, encoding=encoding)
    result = fitkit.fit_study(folder / "study.toml")
    assert_recovers(result, D=D, k=K)
    assert result.posterior.seed == 4
    assert result.posterior.priors["D"].startswith("log-uniform(1e-16")


def test_a_study_of_one_record_can_compare_models(folder):
    (folder / "study.toml").write_text('model = ["exponential", "wall"]\nfile = "1.csv"\non = 0')
    assert [c.model for c in fitkit.fit_study(folder / "study.toml").comparison] == [
        "wall",
        "exponential",
    ]


def test_all_mistakes_of_a_study_are_reported_at_once(folder):
    text = """
        drift = "yes"
        noise = "pink"
        shared = ["D", "kk"]
        priors.alpha = "gamma(1, 2)"
        [[record]]
        file = "missing.csv"
        thicknes = "1 um"
        [[record]]
        file = "8.csv"
        thickness = "8 kg"
        model = "wall"
        [[record]]
        file = "1.csv"
        on = "3 d"
    """
    (folder / "study.toml").write_text(text)
    with pytest.raises(fitkit.InputError, match="has 9 mistakes") as caught:
        fitkit.fit_study(folder / "study.toml")
    for part in (
        "true or false",
        "pink",
        "shared.kk",
        "gamma",
        "missing.csv",
        "Did you mean 'thickness'",
        "8 kg",
        "Move it",
        "outside the record",
    ):
        assert part in str(caught.value)
