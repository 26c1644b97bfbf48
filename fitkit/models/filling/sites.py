"""The parameters of `langmuir`, `two-sites` and `surface`, and where to look for them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product as combinations
from typing import Any

from fitkit.lazy import np
from fitkit.models.filling.saturating import Saturating
from fitkit.models.filling.surface import Surface
from fitkit.models.parameters import ALPHA, DELTA, DESORPTION, adsorption, product
from fitkit.models.terms import REFERENCE, STORAGE, Computed, Derived, Shape

_SITE = "∂*a*/∂*t* = *k*_{on} *c* (*a*_{max} − *a*) − *k*_{d} *a*"
EQUATION = {
    1: f" − ∂*a*/∂*t* and {_SITE}",
    2: f" − Σ ∂*a*/∂*t* and, for each of two kinds of site, {_SITE}",
}
GROUPS = (
    ", *α*² = *k*_{on} *a*_{max} *τ*, *δ* = *k*_{d} *τ* and the capacity *β* = *a*_{max}/*c*_{0}, "
    "where *c*_{0} is the largest concentration"
)
ON_A_SURFACE = (
    "The medium reaches every site at once, and the filled share *θ* obeys d*θ*/d*t* = *k*_{on} "
    "*c* (1 − *θ*) − *k*_{d} *θ*. The curve depends on *τ* = 1/(*k*_{on} *c*_{0}) and *δ* = "
    "*k*_{d} *τ*, where *c*_{0} is the largest concentration. It was computed in closed form for "
    "ideal steps, and otherwise by fourth-order backward differentiation."
)
SOLVED = "finite volumes and fourth-order backward differentiation in time"

# Plain Langmuir kinetics lie at small α and τ, and local equilibrium at large α. On both ridges the
# capacity trades against τ, so the ranges must be wide.
_QUICKEST = 1e-12
_ALPHA = replace(ALPHA, low=0.01, high=300, prior_knee=0.0, squared=False, widest=(1e-6, 1e4))
_DELTA = replace(DELTA, low=1e-16, high=1e6, may_vanish=True, widest=(0, 1e9))
_CAPACITY = Shape(
    0.1, 1e7, widest=(1e-6, 1e12), symbol="*β*", meaning="capacity of the sites, over the gas"
)
_SECOND_KIND = {
    # The first kind is by definition the quicker, or the two could swap their names.
    "ratio": Shape(
        1, 1e7, firm_low=True, symbol="*k*_{on}/*k*_{on,2}", meaning="ratio of the on-rates"
    ),
    "delta_2": replace(_DELTA, material="k_d_2", symbol="*δ*_{2}", meaning="the second kind's *δ*"),
    "capacity_2": replace(_CAPACITY, symbol="*β*_{2}", meaning="the second kind's capacity"),
}
_ON = {"alpha": 2, "capacity": -1, REFERENCE: -1}
_RATES = {
    "k_on": Derived(_ON | {"tau": -1}, symbol="*k*_{on}", meaning="rate of binding", unit="1/s"),
    "k_d": DESORPTION,
    "K": Derived(_ON | {"delta": -1}, symbol="*K*", meaning="affinity, *k*_{on}/*k*_{d}"),
}
_SECOND_RATES = {
    "k_on_2": replace(
        _RATES["k_on"],
        powers=_ON | {"tau": -1, "ratio": -1},
        symbol="*k*_{on,2}",
        meaning="rate of binding to the second kind",
    ),
    "k_d_2": product("*k*_{d,2}", "desorption rate of the second kind", "1/s", delta_2=1, tau=-1),
    "K_2": Derived(
        _ON | {"delta_2": -1, "ratio": -1}, symbol="*K*_{2}", meaning="affinity of the second kind"
    ),
    "share_2": product(
        "*β*_{2}/*β*", "sites of the second kind over the first", "", capacity_2=1, capacity=-1
    ),
}
_SATURATION: dict[str, Any] = {
    "scale": "linear",
    "symbol": "saturation",
    "meaning": "response with all sites filled",
    "signed": True,
}


def fields(kinds: int) -> dict[str, Any]:
    """The fields of the model's `Definition`."""
    kinetics = Saturating(_sites)
    shapes = {"alpha": _ALPHA, "delta": _DELTA, "capacity": _CAPACITY}
    rates = dict(_RATES)
    if kinds == 2:
        shapes, rates = shapes | _SECOND_KIND, rates | _SECOND_RATES
    saturation = Computed(
        _saturation,
        ["amplitude", STORAGE, *(name for name in shapes if name.startswith("capacity"))],
        **_SATURATION,
    )
    storage = Computed(kinetics.retardation, list(shapes), rank="hidden")
    derived = adsorption(**rates)
    # The rate of empty sites follows from k_on and the capacity.
    derived["k"] = replace(derived["k"], rank="restated")
    return {
        "kinetics": kinetics,
        "shapes": shapes,
        "derived": derived | {STORAGE: storage, "saturation": saturation},
        "trials": [_timed(kinetics, trial) for trial in _trials(kinds)],
        "identifiable": {name: 1.0 for name in rates if not name.startswith("K")} | {"alpha": 0.3},
        "quickest": _QUICKEST,
        "diffusive": True,
        "ridge": True,
    }


def surface_fields() -> dict[str, Any]:
    """Its τ is 1/(k_on c₀), so that each rate is a product of powers and can be held or shared."""
    delta = Shape(
        1e-9, 1e6, may_vanish=True, widest=(0, 1e9), material="k_d",
        symbol="*δ*", meaning="release against binding, *k*_{d} *τ*",
    )  # fmt: skip
    on = {REFERENCE: -1}
    return {
        "kinetics": Surface(),
        "shapes": {"delta": delta},
        "derived": {
            "k_on": replace(_RATES["k_on"], powers=on | {"tau": -1}),
            "k_d": DESORPTION,
            "K": replace(_RATES["K"], powers=on | {"delta": -1}),
            "saturation": Computed(
                lambda v: v["amplitude"] * (1 + v["delta"]), ["amplitude", "delta"], **_SATURATION
            ),
        },
        "time_scale": "binding time, 1/(*k*_{on} *c*_{0})",
        "time_material": "k_on",
        "trials": [{"tau": 1 + each, "delta": each} for each in (0.003, 0.1, 1, 10)],
        "identifiable": {"k_on": 1.0, "k_d": 1.0},
        "ridge": True,
    }


def _saturation(values: Mapping[str, Any]) -> Any:
    """The sites' own response leaves out the gas in the pores, which the amplitude includes."""
    sites = (values["capacity"] + values.get("capacity_2", 0)) / values[STORAGE]
    return values["amplitude"] * np.maximum(sites, 1)


def _sites(values: Mapping[str, Any]) -> list[tuple[Any, Any, Any]]:
    sink, capacity = values["alpha"] ** 2, values["capacity"]
    kinds = [(sink, values["delta"], capacity)]
    if "ratio" in values:
        second = values["capacity_2"]
        kinds.append((sink * second / (capacity * values["ratio"]), values["delta_2"], second))
    return kinds


def _trials(kinds: int) -> list[dict[str, float]]:
    """From kinetics to diffusion in control (α), and from weak to strong binding (K c₀)."""

    def one(alpha: float, affinity: float, capacity: float) -> dict[str, float]:
        return {"alpha": alpha, "delta": alpha**2 / (capacity * affinity), "capacity": capacity}

    if kinds == 1:
        much_gas = combinations((0.7, 3), (1, 30), (2,))
        return [
            one(*each) for each in (*combinations((0.4, 2, 8), (0.3, 3, 50), (100,)), *much_gas)
        ]
    return [
        one(alpha, affinity, 100)
        | {"ratio": ratio, "delta_2": alpha**2 / (100 * ratio * second), "capacity_2": 100}
        for alpha, affinity, ratio, second in combinations((1, 6), (0.5, 10), (4, 60), (0.7, 30))
    ]


def _timed(kinetics: Saturating, shapes: dict[str, float]) -> dict[str, float]:
    """Diffusion takes about r τ, and binding 3 r τ/α² on the same scale."""
    return shapes | {"tau": 1 / (kinetics.retardation(shapes) * (1 + 3 / shapes["alpha"] ** 2))}
