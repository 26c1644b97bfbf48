import math

import numpy as np
import pytest
from scipy import constants, stats

from fitkit.errors import InputError
from fitkit.physics import knudsen


@pytest.mark.parametrize(
    "gas", ["ethanol", " EtOH ", "c2h5oh", "C₂H₅OH", "Ethanol vapour", 46.07, "46,07", "46.07 Da"]
)
def test_a_gas_may_be_named_in_many_ways(gas):
    assert knudsen.molar_mass(gas) == pytest.approx(0.04607, rel=1e-4)


@pytest.mark.parametrize(
    ("gas", "grams"),
    [
        ("0.028 kg/mol", 28),
        ("28g/mol", 28),
        ("2-propanol", 3 * 12.011 + 8 * 1.008 + 15.999),
        ("Sulphur dioxide", 32.06 + 2 * 15.999),
        ("no2", 14.007 + 2 * 15.999),
    ],
)
def test_molar_masses(gas, grams):
    assert knudsen.molar_mass(gas) == pytest.approx(grams / 1000, rel=2e-4)


@pytest.mark.parametrize(
    ("gas", "message"),
    [
        (0.046, "read in g/mol"),
        ("46 kg/mol", "between 1 and"),
        (-2, "between 1 and"),
        ("ethanl", "Did you mean ethanol"),
        ("3-pentanol", "not in fitkit's list"),
        ("46 nm", "unit"),
        (math.nan, "Cannot read"),
    ],
)
def test_an_implausible_gas_is_refused(gas, message):
    with pytest.raises(InputError, match=message):
        knudsen.molar_mass(gas)


def test_diffusivity_is_a_third_of_diameter_times_mean_speed():
    speed = stats.maxwell(scale=math.sqrt(constants.k * 373 / (2.016 * constants.u))).mean()
    kinetic = knudsen.knudsen_diffusivity(6e-9, 373, "H2")
    assert kinetic == pytest.approx(12e-9 * speed / 3)
    assert kinetic == pytest.approx(7.92e-6, rel=1e-3)
    paper = knudsen.knudsen_diffusivity(np.array([6e-9, 12e-9]), 373, "H2", "paper")
    assert kinetic / paper == pytest.approx([1.0638, 1.0638 / 2], rel=1e-4)


def test_knudsen_number_gives_the_known_mean_free_path_of_air():
    assert knudsen.knudsen_number(5e-9, 293.15, "air") * 10e-9 == pytest.approx(66e-9, rel=0.03)
    paper = knudsen.knudsen_number(5e-9, 300, 28.0, 1e5, "paper", viscosity=1.8e-5)
    assert paper == pytest.approx(1.8e-5 * 298.47 / (1e5 * 5e-9), rel=1e-4)


def test_rates_invert_the_definitions_of_alpha():
    velocity, radius, length, diffusivity = 3e-9, 5e-9, 4e-6, 2e-12
    tau = length**2 / diffusivity
    alpha = math.sqrt(2 * velocity / radius * tau)
    found = knudsen.adsorption_velocity(alpha, tau, "mass-balance", radius=radius)
    assert found / velocity == pytest.approx(1)
    alpha = velocity * length / diffusivity
    found = knudsen.adsorption_velocity(alpha, tau, "paper", thickness=length)
    assert knudsen.adsorption_coefficient(found, 1e18) / 3e-27 == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: knudsen.knudsen_diffusivity(-1e-9, 300, "N2"), "radius"),
        (lambda: knudsen.knudsen_diffusivity(1e-9, 300, "N2", "mine"), "'kinetic'"),
        (lambda: knudsen.knudsen_number(1e-9, 300, 46.0), "viscosity="),
        (lambda: knudsen.adsorption_velocity(1, 1, "paper", radius=1e-9), "thickness"),
    ],
)
def test_bad_input_names_the_way_out(call, message):
    with pytest.raises(InputError, match=message):
        call()
