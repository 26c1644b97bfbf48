"""The parameters of the registry's models, and the pieces that options add to them."""

from dataclasses import replace
from typing import Any

from fitkit.models.definition import Piece
from fitkit.models.terms import SITE_DENSITY, Derived, Shape
from fitkit.physics.knudsen import RATE_CONVENTIONS

ALPHA = Shape(
    1e-3, 100, (0.2, 0.7, 1.5, 3, 8), prior_knee=1.0, widest=(0, 1e3), squared=True, material="k",
    symbol="*α*", meaning="adsorption relative to diffusion, √(*k* *τ*)",
)  # fmt: skip
WALL_ALPHA = replace(
    ALPHA,
    if_large="The shape of the curve gives one rate, k, which may be that of adsorption or of the "
    "chamber. A thinner film may give D and α.",
    if_small="Adsorption is too weak to change the shape of the curve. A thicker film may show it.",
)
TIP = Shape(
    1e-4, 1e4, (0.1, 1, 10), prior_knee=1.0, widest=(0, 1e6), material="k_tip",
    symbol="*h*", meaning="adsorption at the pore's tip",
)  # fmt: skip
DELTA = Shape(
    1e-6, 1e4, (0.003, 0.03, 0.3, 3, 30), widest=(1e-9, 1e9), material="k_d", neutral=1e4,
    symbol="*δ*", meaning="desorption relative to diffusion, *k*_{d} *τ*",
)  # fmt: skip
WIDTH = Shape(
    1e-3, 4, (0.4, 1, 2), firm_high=True, prior_knee=1.0, widest=(0, 5), squared=True,
    symbol="*w*", meaning="standard deviation of ln *τ* among pores",
)  # fmt: skip
RATIO = Shape(
    1, 1e6, (3, 10, 100), firm_low=True, symbol="*r*", meaning="slow over fast time constant"
)
FRACTION = Shape(
    1e-4,
    1 - 1e-4,
    (0.15, 0.5, 0.85),
    "logit",
    symbol="*f*",
    meaning="share of the fast exponential",
)
BETA = Shape(
    0.05, 1, (0.4, 0.8), firm_low=True, firm_high=True, symbol="*β*", meaning="stretching exponent"
)


def product(symbol: str, meaning: str, unit: str, **powers: float) -> Derived:
    return Derived(powers, symbol=symbol, meaning=meaning, unit=unit)


def _restated(
    symbol: str, meaning: str, unit: str, powers: dict[str, float], **more: Any
) -> Derived:
    return Derived(powers, symbol=symbol, meaning=meaning, unit=unit, rank="restated", **more)


def adsorption(**more: Any) -> dict[str, Any]:
    """The rate k, and the literature's constants under both conventions."""
    return {
        "k": product("*k*", "first-order adsorption rate, *α*²/*τ*", "1/s", alpha=2, tau=-1),
        "kaN_paper": _restated(
            "*k*_{a}*N* (Acquaroli)", "adsorption velocity, *α* *D*/*L*", "m/s",
            {"alpha": 1, "thickness": 1, "tau": -1},
            convention=("Acquaroli", RATE_CONVENTIONS["paper"]),
        ),
        "kaN_balance": _restated(
            "*k*_{a}*N* (mass balance)", "adsorption velocity, *k* *R*/2", "m/s",
            {"k": 1, "radius": 1}, factor=0.5,
            convention=("mass balance", RATE_CONVENTIONS["mass-balance"]),
        ),
        **more,
        "ka_paper": _restated(
            "*k*_{a} (Acquaroli)", "adsorption coefficient, *α* *D*/(*L* *N*)", "m³/s",
            {"kaN_paper": 1, SITE_DENSITY: -1},
        ),
        "ka_balance": _restated(
            "*k*_{a} (mass balance)", "adsorption coefficient, *k* *R*/(2*N*)", "m³/s",
            {"kaN_balance": 1, SITE_DENSITY: -1},
        ),
    }  # fmt: skip


DESORPTION = product("*k*_{d}", "desorption rate", "1/s", delta=1, tau=-1)
BARRIER = Piece(
    "A barrier at the mouth passes the flux *k*_{s} (*c*_{medium} − *c*), "
    "with *b* = *D*/(*k*_{s} *L*).",
    {
        "barrier": Shape(
            1e-4, 1e4, (0.03, 1), prior_knee=0.3, material="k_s",
            symbol="*b*", meaning="resistance of the mouth against that of the pore, 1/Biot",
        )
    },
    {"k_s": product("*k*_{s}", "mouth's permeability", "m/s", thickness=1, tau=-1, barrier=-1)},
)  # fmt: skip
SPREAD = Piece(
    "The response is averaged over pores whose ln *τ* is normal with the standard deviation *w*; "
    "*τ* and *D* are medians.",
    {"width": WIDTH},
)


def _body(shape: str, size: str, dimension: int) -> Piece:
    return Piece(
        f"The sample is a {shape} of the {size} *L*, open on all sides. In the equations above, "
        "*L*/2 therefore takes the place of *L*, and the centre that of the tip"
        + ("; the diffusion is radial, and the mean is over the volume." if dimension > 1 else "."),
        kinetics={
            "dimension": dimension,
            "path": 0.5,
            "has_layers": dimension == 1,
            "has_depth": False,
        },
    )


GEOMETRIES = {
    "membrane": _body("membrane", "thickness", 1),
    "cylinder": _body("long cylinder", "diameter", 2),
    "sphere": _body("sphere", "diameter", 3),
}
_RESTARTS = {"restarts": True}
OWN_RECOVERY = {
    "separate": Piece(
        "A recovery begins from the level reached, and follows that curve with *τ*_{off} for *τ*.",
        {
            "slowing": Shape(
                1e-4, 1e4, (0.5, 4), symbol="*τ*_{off}/*τ*", meaning="recovery over uptake time"
            )
        },
        {"tau_off": product("*τ*_{off}", "time constant of the recovery", "s", tau=1, slowing=1)},
        _RESTARTS,
    ),
    "retained": Piece(
        "Of the level reached, the share *f*_{kept} never recovers.",
        {
            "retained": Shape(
                1e-4, 1 - 1e-4, (0.1, 0.7), "logit", may_vanish=True, widest=(0, 1),
                symbol="*f*_{kept}", meaning="share that never recovers",
            )
        },
        kinetics=_RESTARTS,
    ),
}  # fmt: skip
