"""The models that fitkit can fit, by name."""

import runpy
from pathlib import Path

import numpy as np

from fitkit.errors import InputError
from fitkit.models.definition import DIFFUSIVITY, Definition, Derived, Shape
from fitkit.physics import transfer

_ALPHA = Shape(1e-3, 100, starts=(0.2, 0.7, 1.5, 3, 8), prior_knee=1.0)
_RATE = Derived("1/s", {"tau": -1})
_ADSORPTION = {
    "D": DIFFUSIVITY,
    "k": Derived("1/s", {"alpha": 2, "tau": -1}),
    "kaN_paper": Derived("m/s", {"alpha": 1, "thickness": 1, "tau": -1}),
    "kaN_balance": Derived("m/s", {"alpha": 2, "tau": -1, "radius": 1}, 0.5),
}

_DEFINITIONS = (
    Definition(
        "diffusion",
        "diffusion into a closed pore, with no adsorption",
        transfer.pore_mean,
        derived={"D": DIFFUSIVITY},
    ),
    Definition(
        "wall",
        "diffusion into a closed pore whose wall adsorbs irreversibly",
        lambda z, alpha: transfer.pore_mean(z, alpha**2),
        free_recovery=lambda z, alpha: transfer.free_recovery_mean(z, alpha**2),
        shapes={"alpha": _ALPHA},
        derived=_ADSORPTION,
    ),
    Definition(
        "wall-tip",
        "diffusion into a closed pore whose wall and tip adsorb irreversibly",
        lambda z, alpha: transfer.pore_mean(z, alpha**2, alpha**2),
        free_recovery=lambda z, alpha: transfer.free_recovery_mean(z, alpha**2, alpha**2),
        shapes={"alpha": _ALPHA},
        derived=_ADSORPTION,
    ),
    Definition(
        "wall-own-tip",
        "diffusion into a closed pore whose wall and tip adsorb, each at a rate of its own",
        lambda z, alpha, tip: transfer.pore_mean(z, alpha**2, tip),
        free_recovery=lambda z, alpha, tip: transfer.free_recovery_mean(z, alpha**2, tip),
        shapes={"alpha": _ALPHA, "tip": Shape(1e-4, 1e4, starts=(0.1, 1, 10), prior_knee=1.0)},
        derived={**_ADSORPTION, "k_tip": Derived("m/s", {"tip": 1, "thickness": 1, "tau": -1})},
    ),
    Definition(
        "reversible",
        "diffusion into a closed pore whose wall adsorbs and desorbs",
        lambda z, alpha, delta: transfer.reversible(z, alpha**2, delta),
        shapes={"alpha": _ALPHA, "delta": Shape(1e-6, 1e4, starts=(0.003, 0.03, 0.3, 3, 30))},
        derived={**_ADSORPTION, "k_d": Derived("1/s", {"delta": 1, "tau": -1})},
    ),
    Definition(
        "spread",
        "diffusion into closed pores with a log-normal spread of diffusion times",
        transfer.spread,
        shapes={"width": Shape(1e-3, 4, starts=(0.4, 1, 2), firm_high=True, prior_knee=1.0)},
        derived={"D": DIFFUSIVITY},
    ),
    Definition(
        "exponential",
        "one exponential (pseudo-first order)",
        lambda z: 1 / (1 + z),
        step=lambda t: -np.expm1(-t),
        derived={"k": _RATE},
    ),
    Definition(
        "two-exponentials",
        "a fast and a slow exponential",
        lambda z, ratio, fraction: fraction / (1 + z) + (1 - fraction) / (1 + z * ratio),
        step=lambda t, ratio, fraction: (
            -fraction * np.expm1(-t) - (1 - fraction) * np.expm1(-t / ratio)
        ),
        shapes={
            "ratio": Shape(1, 1e6, starts=(3, 10, 100), firm_low=True),
            "fraction": Shape(1e-4, 1 - 1e-4, starts=(0.15, 0.5, 0.85), scale="logit"),
        },
        derived={"tau_slow": Derived("s", {"tau": 1, "ratio": 1})},
    ),
    Definition(
        "stretched",
        "a stretched exponential",
        step=lambda t, beta: -np.expm1(-(t**beta)),
        shapes={"beta": Shape(0.05, 1, starts=(0.4, 0.8), firm_low=True, firm_high=True)},
    ),
    Definition(
        "second-order",
        "pseudo-second-order kinetics",
        step=lambda t: t / (1 + t),
        derived={"k": _RATE},
    ),
    Definition("elovich", "the Elovich equation", step=np.log1p, saturates=False),
)
CATALOGUE = {definition.name: definition for definition in _DEFINITIONS}


def find_model(model: str | Definition) -> Definition:
    """A catalogue entry by name, or the `model` that the user's own Python file defines."""
    if isinstance(model, Definition):
        return model
    if model in CATALOGUE:
        return CATALOGUE[model]
    if str(model).endswith(".py"):
        return _from_file(Path(model))
    raise InputError(f"There is no model '{model}'. Choose from: {', '.join(CATALOGUE)}.")


def _from_file(path: Path) -> Definition:
    try:
        model = runpy.run_path(str(path)).get("model")
    except Exception as error:  # The user's code can raise anything.
        raise InputError(f"Cannot load the model in {path}: {error}") from error
    if not isinstance(model, Definition):
        raise InputError(f"{path} defines no model. Set model = fitkit.define_model(...) in it.")
    return model
