"""Each fault of a record raises its warning, and clean records raise none."""

import numpy as np
import pytest

import fitkit
from fitkit.inference.findings.advice import limit_notices
from fitkit.models.registry import MODELS
from fitkit.results.findings import Parameter
from tests.inference.test_fit import TIME, assert_recovers, record
from tests.inference.test_real_data import codes
from tests.records import response, uptake_record

CLEAN = response(TIME, 400, 1, on=50)


def test_clean_records_are_rarely_warned_about():
    warned = [
        codes(fitkit.fit(uptake_record(seed, count=200), on=0)) - {"not_determined"}
        for seed in range(60)
    ]
    assert sum(map(bool, warned)) <= 6


@pytest.mark.parametrize(
    ("model", "called"), [("two-exponentials", "r"), ("two-sites", "the ratio of the on-rates")]
)
def test_a_limit_is_called_by_its_symbol_or_its_meaning(model, called):
    ratio = Parameter(10, None, 3, None, "", "lower_limit", "ratio")
    (notice,) = limit_notices({"ratio": ratio}, MODELS[model], set(), searched=True)
    assert notice.message.startswith(f"The data give only a lower limit on {called}. ")


def test_correlated_noise_is_not_called_a_misfit():
    found = [codes(fitkit.fit(uptake_record(seed, rho=0.8), on=0)) for seed in range(20)]
    assert all("correlated_noise" in each for each in found)
    assert sum("misfit" in each for each in found) <= 1


@pytest.mark.parametrize(
    ("code", "transient", "options"),
    [
        ("approximate_fit", record(CLEAN), {"model": "exponential"}),
        ("misfit", record(CLEAN + 0.1 * np.sin(TIME / 20) * (TIME > 50)), {"phase": "uptake"}),
        ("too_fast", record(response(TIME, 2, on=50)), {"model": "diffusion"}),
        ("too_short", record(response(TIME, 3000, on=50)), {"model": "diffusion"}),
        ("glitches_excluded", record(CLEAN + 0.05 * (TIME == 300)), {}),
        ("outliers", record(CLEAN + 0.02 * (TIME == 300)), {}),
        ("no_response", record(0 * TIME), {}),
        ("no_response", record(0 * TIME), {"on": None}),
        (
            "not_steady",
            record(response(TIME, 400, 1, on=50, off=150)),
            {"off": 150, "recovery": "free"},
        ),
        ("error_scale", record(CLEAN, error=0.03), {}),
        ("no_baseline", record(response(TIME, 400, 1, on=-5)), {"on": None}),
        ("assumed_temperature", record(CLEAN), {"radius": "5nm", "gas": "water"}),
    ],
)
def test_a_fault_raises_its_warning(code, transient, options):
    assert code in codes(fitkit.fit(transient, **{"on": 50, **options}))


@pytest.mark.parametrize("seed", range(5))
def test_noise_alone_determines_nothing(seed):
    result = fitkit.fit(record(0 * TIME, seed=seed), thickness="5um")
    assert {result.parameters[name].status for name in ("tau", "alpha", "D", "k")} == {
        "undetermined"
    }


@pytest.mark.parametrize("on", [50, None])
def test_the_robust_loss_sets_glitches_aside(on):
    spoiled = CLEAN.copy()
    spoiled[[3, 60, 61, 200, 330]] += [500, -0.3, -0.3, 0.04, 20]
    result = fitkit.fit(record(spoiled), on=on, loss="robust")
    assert result.records[0].data.excluded == [3, 60, 61, 200, 330]
    assert codes(result) == {"outliers_excluded"}
    assert_recovers(result, tau=400, alpha=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": 5000}, "outside the record"),
        ({"on": 900}, "No switch lies before"),
        ({"on": 300, "off": 100}, "off time after"),
        ({"on": [10, 20, 30], "off": [15]}, "do not alternate"),
        ({"on": "5 um"}, "unit of the on time"),
        ({"thickness": "-5um"}, "must be positive"),
        ({"thickness": 5}, "with its unit"),
        ({"temperature": 25}, "25degC"),
        ({"gas": "water"}, "`radius`"),
        ({"model": "walls"}, "Choose from: diffusion"),
        ({"noise": "pink"}, "auto, white, ar1"),
        ({"window": "0:4"}, "too few points"),
        ({"fix": {"beta": 1}}, "no parameter 'beta'"),
        ({"fix": {"tau": 1, "alpha": 1, "k": 1}}, "follows from"),
        ({"fix": {"tau": 0}}, "positive"),
        ({"period": 100}, "`on` and its `off`"),
        ({"model": "reversible", "recovery": "free"}, "own desorption"),
    ],
)
def test_bad_options_name_the_cause(options, message):
    with pytest.raises(fitkit.InputError, match=message):
        fitkit.fit(record(CLEAN), **options)
