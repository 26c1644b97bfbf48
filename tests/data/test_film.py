"""Thickness and porosity, against Bruggeman's equation solved by bisection."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

import fitkit
from fitkit.errors import InputError
from tests.data.films import airy, in_columns

# Green, Sol. Energ. Mat. Sol. Cells 92, 1305 (2008), and handbook values for water.
SILICON = CubicSpline(range(500, 801, 50), [4.294, 4.077, 3.940, 3.844, 3.772, 3.717, 3.675])
WATER = CubicSpline([486.1, 589.3, 656.3, 800], [1.3371, 1.3330, 1.3311, 1.3284])


def mixed(porosity, wall, filling):
    def imbalance(n):
        shares = ((porosity, filling), (1 - porosity, wall))
        return sum(share * (m**2 - n**2) / (m**2 + 2 * n**2) for share, m in shares)

    return brentq(imbalance, 1, 5, xtol=1e-14)


@given(st.floats(0.2, 0.9), st.floats(500, 50000), st.floats(1.45, 3.9), st.floats(1.3, 1.4))
def test_constant_indices(porosity, thickness, wall, liquid):
    dry, wet = (2 * thickness * mixed(porosity, wall, filling) for filling in (1, liquid))
    found = fitkit.film(dry, wet, liquid, skeleton=wall)
    assert (found.thickness, found.porosity) == pytest.approx((thickness * 1e-9, porosity))


@pytest.mark.parametrize("porosity", [0.5, 0.75])
def test_from_the_simulated_spectra_of_dispersive_silicon(porosity):
    axis = np.linspace(500, 800, 600)
    spectra = []
    for filling in (np.ones_like(axis), WATER(axis)):
        index = np.array(
            [mixed(porosity, *pair) for pair in zip(SILICON(axis), filling, strict=True)]
        )
        spectra.append(airy(2 * 4000 * index, axis, index, SILICON(axis)))
    dry, wet = fitkit.eot(in_columns(spectra, axis)).signal
    found = fitkit.film(dry, wet, "water", skeleton="silicon", range="500:800")
    assert found.thickness == pytest.approx(4e-6, rel=0.01)
    assert (found.porosity, found.warnings) == (pytest.approx(porosity, abs=0.005), ())


def test_errors_match_the_scatter_of_repeats():
    found = fitkit.film("9510+-20", "11.6+-0.03 um", "1.333+-0.002")
    draws = np.random.default_rng(0).normal([9510, 11600, 1.333], [20, 30, 0.002], (120, 3))
    repeats = [fitkit.film(*draw) for draw in draws]
    assert found.thickness_error == pytest.approx(np.std([r.thickness for r in repeats]), rel=0.2)
    assert found.porosity_error == pytest.approx(np.std([r.porosity for r in repeats]), rel=0.2)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((11600, 9500, "water"), {}, "Swap"),
        ((9500, 19000, "water"), {}, "more than water can cause"),
        ((9.5, 11.6, "water"), {}, "Give its unit"),
        ((9500, 11600, "milk"), {}, "one of water"),
        ((9500, 11600, 0.9), {}, "between 1 and 7"),
        ((9500, 11600, "water"), {"range": "300:800"}, "known here from 430"),
    ],
)
def test_impossible_input(arguments, options, message):
    with pytest.raises(InputError, match=message):
        fitkit.film(*arguments, **options)


def test_the_command_announces_what_it_assumes(cli):
    arguments = ["film", "--dry", "9.5um", "--wet", 11600, "--liquid", "water"]
    found, run = json.loads(cli(*arguments, "--json").out), cli(*arguments)
    assert f"{found['thickness'] * 1e6:.3g} µm" in run.out
    assert "--skeleton" in run.err and "--range" in run.err
