"""What options add to a model, and the step from an effective diffusivity to the pore's own."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq

import fitkit
from fitkit.physics import optics
from fitkit.physics.liquids import LIQUIDS
from tests import saturating_solver
from tests.coverage import holds
from tests.records import response

TIME = np.linspace(-50, 950, 401)


def record(clean, sigma=0.002, time=TIME):
    return fitkit.Transient(time, clean + np.random.default_rng(1).normal(0, sigma, len(time)))


def recovers(result, **truth):
    found = result.parameters
    return all(abs(found[n].value - v) < 3 * found[n].stderr < 0.5 * v for n, v in truth.items())


def test_a_barrier_at_the_mouth():
    clean = saturating_solver.signal(TIME, [(0, 400, 1)], 150, [(1e-6, 1, 1)], barrier=0.4)
    result = fitkit.fit(record(clean), "diffusion", on=0, off=400, barrier=True, thickness="3 um")
    assert recovers(result, tau=150, barrier=0.4, k_s=3e-6 / (150 * 0.4))
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_a_free_recovery_behind_a_barrier_begins_at_the_steady_state():
    # With next to no sink, both kinds of recovery are the same.
    t, shapes = np.geomspace(1e-9, 5, 20), {"barrier": 0.7}
    free = fitkit.recovery(t, 1e-3, kind="free", shapes=shapes)
    assert free == pytest.approx(fitkit.recovery(t, 1e-3, shapes=shapes), abs=1e-5)
    steady = np.tanh(2) / 2 / (1 + 0.7 * 2 * np.tanh(2))
    assert fitkit.recovery(1e-9, 2, kind="free", shapes=shapes) == pytest.approx(steady, rel=1e-5)


def test_a_spread_on_reversible_is_the_mean_over_pores_with_the_same_rates():
    t, (nodes, weights) = np.geomspace(0.01, 30, 15), np.polynomial.hermite_e.hermegauss(40)
    pores = [
        fitkit.uptake(t / s, 2 * s**0.5, "reversible", delta=1.5 * s) for s in np.exp(0.8 * nodes)
    ]
    spread = fitkit.uptake(t, 2, "reversible", delta=1.5, width=0.8)
    assert spread == pytest.approx(weights @ pores / weights.sum(), abs=1e-6)


def test_a_baseline_that_settles():
    time = np.linspace(-600, 900, 400)
    clean = response(time, 200, on=0, off=400) - 0.7 * np.expm1(-(time + 600) / 350)
    result = fitkit.fit(record(clean, time=time), "diffusion", on=0, off=400, settling=True)
    assert recovers(result, tau=200, tau_base=350, settling=0.7)


def test_a_recovery_with_its_own_time_and_a_share_that_stays():
    rise = 1 - np.exp(-np.clip(TIME, 0, 300) / 80)
    clean = rise * (0.3 + 0.7 * np.exp(-np.maximum(TIME - 300, 0) / 170))
    result = fitkit.fit(record(clean), "exponential", recovery="separate", retained=True)
    assert recovers(result, tau=80, tau_off=170, retained=0.3, off=300)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "wall", "retained": True}, "exponential"),
        ({"model": "langmuir", "spread": True}, "reversible"),
        ({"model": "wall", "recovery": "separate"}, "follows from its equations"),
        ({"bulk": True, "radius": "5 nm"}, "there are none"),
        ({"porosity": 0.6, "thickness": "5 um"}, "`gas`"),
        ({"retardation": 0.5}, "retardation"),
    ],
)
def test_a_piece_that_does_not_belong_is_refused(options, words):
    with pytest.raises(fitkit.InputError, match=words):
        fitkit.fit(record(response(TIME, 200)), **options)


def test_reversible_has_its_retardation_in_the_effective_time():
    data = record(response(TIME, 40, 2, "reversible", delta=1.0))
    result = fitkit.fit(data, "reversible", on=0, thickness="2 um")
    assert recovers(result, tau_eff=200, D_eff=4e-12 / 200)


def test_a_given_retardation_carries_its_uncertainty():
    film = {"thickness": "10 um", "radius": "5 nm", "gas": "ethanol", "temperature": "300 K"}
    data = record(response(TIME, 200))
    found = fitkit.fit(data, "diffusion", on=0, retardation="4000+-400", **film).parameters
    assert found["D_pore"].value == pytest.approx(4000 * 1e-10 / 200, rel=0.01)
    assert found["D_pore"].stderr / found["D_pore"].value == pytest.approx(0.1, rel=0.03)
    theory = 2 / 3 * 5e-9 * np.sqrt(8 * 8.31446 * 300 / (np.pi * 0.04607))
    assert found["tortuosity"].value == pytest.approx(theory / 2e-9, rel=0.01)


@pytest.mark.parametrize("filled", [1e-3, 0.03, 0.6])
def test_the_filled_share_inverts_bruggeman_for_three_phases(filled):
    wavelengths, weights = optics.spacing_rule(optics.USUAL_SPAN)
    liquid = LIQUIDS["ethanol"].material

    def index(share, wavelength):
        shares = np.array([0.35, 0.65 * share, 0.65 * (1 - share)])
        squares = np.array([optics.silicon(wavelength), liquid(wavelength), 1]) ** 2
        return brentq(lambda e: shares @ ((squares - e) / (squares + 2 * e)), 1, 30) ** 0.5

    rise = weights @ [index(filled, each) - index(0, each) for each in wavelengths]
    found = optics.filled_share(np.array([rise]), np.array([0.65]), optics.silicon, liquid)
    assert found == pytest.approx([filled], rel=1e-3)


def test_the_vapour_dataset_gives_the_knudsen_value_back():
    data = fitkit.load_dataset("optical-vapour")
    found = fitkit.fit(data.transient, **data.options).parameters
    assert holds(found["D_pore"], found["D_theory"].value)
    assert found["D_pore"].high < 1.4 * found["D_pore"].low and found["D"].status == "lower_limit"


def test_without_pores_there_is_no_word_of_knudsen(tmp_path, without_pictures):
    data, own = record(response(TIME, 200)), tmp_path / "own.py"
    own.write_text(
        "import fitkit, numpy as np\n"
        "model = fitkit.define_model('slab', lambda s: np.tanh(s**0.5) / s**0.5,"
        " diffusive=True)\n"
    )
    for name, options in {"bulk": {"bulk": True}, "custom": {"model": str(own)}}.items():
        result = fitkit.fit(data, on=0, thickness="2 um", **options)
        result.report(tmp_path / name)
        text = result.summary() + (tmp_path / name / "tables/parameters.md").read_text("utf-8")
        assert "D" in result.parameters and "Kn" not in text


def test_a_temperature_series_without_pores_is_not_held_against_knudsen():
    records = [
        {"transient": record(response(TIME, tau)), "temperature": kelvin, "thickness": "2 um"}
        for tau, kelvin in ((300, "290 K"), (150, "330 K"))
    ]
    for bulk in (False, True):
        result = fitkit.fit_shared(records, "diffusion", arrhenius=["D"], on=0, bulk=bulk)
        (note,) = (each for each in result.notes if "to the power" in each)
        assert ("Knudsen" in note) != bulk
