"""Every prior of a posterior, in words."""

import numpy as np

from fitkit.inference.mcmc.density import Density
from fitkit.spec.quantities import from_scale

_FLAT_ON = {"log": "log-uniform", "logit": "uniform in its logit", "linear": "uniform"}


def describe_priors(density: Density) -> dict[str, str]:
    problem, texts = density.problem, {}
    for axis, coordinate in enumerate(density.coordinates):
        quantity = problem.quantities[coordinate.key]
        if quantity.role == "hidden":
            texts["the chamber"] = "normal, with the covariance from its reference"
            continue
        unit = f" {quantity.unit}".rstrip()
        low, high, middle = from_scale(
            np.array([coordinate.low, coordinate.high, coordinate.origin]), quantity.scale
        )
        digits = 3 if quantity.scale == "log" else 6
        span = f"from {low:.{digits}g} to {high:.{digits}g}{unit}"
        if axis in density.priors:
            text = density.priors[axis].text
        elif coordinate.known:
            text = f"log-normal about {middle:.4g}{unit} ± {100 * coordinate.size:.2g} %"
        elif axis in density.knees:
            text = f"uniform in ln({density.knees[axis]:g} + {quantity.name}) {span}"
        else:
            text = f"{_FLAT_ON[quantity.scale]} {span}"
        texts[coordinate.key] = text
    if names := dict.fromkeys(problem.quantities[key].name for key in problem.layout.solved):
        texts[", ".join(names)] = (
            "Jeffreys' prior (uniform over the curves they make), integrated out"
        )
    if len(density.held) < len(problem.records):
        texts["sigma"] = "log-uniform, integrated out"
    return texts | ({"rho": "uniform from 0 to 1"} if density.correlated else {})
