"""Ranking models."""

import numpy as np
import pytest

import fitkit
from tests.inference.test_fit import TIME, record
from tests.inference.test_real_data import codes
from tests.records import response, uptake_record

MODELS = ["exponential", "diffusion", "wall", "stretched"]


@pytest.mark.parametrize("noise", ["auto", "ar1"])
@pytest.mark.parametrize("rho", [0, 0.8])
def test_the_true_model_is_first_or_tied(rho, noise):
    for seed in range(4):
        ranking = fitkit.compare(
            uptake_record(seed, 2, rho=rho), MODELS, on=0, noise=noise
        ).comparison
        tied = {candidate.model for candidate in ranking if candidate.tied}
        assert "wall" in tied
        assert "exponential" not in tied


def test_nested_models_that_fit_alike_are_called_tied():
    result = fitkit.compare(uptake_record(1, alpha=0), ["wall", "diffusion"], on=0)
    assert result.model == "diffusion"
    assert "models_tied" in codes(result)


def test_it_says_when_even_the_best_does_not_fit():
    ramp = record(np.clip((TIME - 50) / 400, 0, 1))
    assert fitkit.compare(ramp, MODELS, on=50, phase="uptake").warnings[0].code == "no_model_fits"


def test_options_reach_only_the_models_that_have_them():
    spoiled = response(TIME, 200, 2, on=50, off=450, recovery="free") + (TIME == 600)
    options = {"recovery": "free", "fix": {"alpha": 2}, "loss": "robust"}
    result = fitkit.compare(
        record(spoiled), ["reversible", "wall", "diffusion"], on=50, off=450, **options
    )
    assert [candidate.tied for candidate in result.comparison] == [True, False, False]
    assert (result.model, result.records[0].data.excluded) == ("wall", [300])
