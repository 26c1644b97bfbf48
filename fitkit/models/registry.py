"""The models that fitkit can fit, by name. To add one, add its definition below."""

from dataclasses import replace
from typing import Any

from fitkit.errors import check_choice
from fitkit.lazy import OnFirstUse, np
from fitkit.models.custom import model_in_file
from fitkit.models.definition import SITE_DENSITY, Definition, Derived, Shape
from fitkit.models.linear import Linear
from fitkit.physics.knudsen import RATE_CONVENTIONS

transfer = OnFirstUse("fitkit.physics.transfer")


class Builtin(Definition):
    def __reduce__(self) -> tuple[Any, ...]:
        return find_model, (self.name,)


_ALPHA = Shape(
    1e-3, 100, (0.2, 0.7, 1.5, 3, 8), prior_knee=1.0, widest=(0, 1e3), squared=True, material="k",
    symbol="*α*", meaning="adsorption against diffusion, √(*k* *τ*)",
)  # fmt: skip
_WALL_ALPHA = replace(
    _ALPHA,
    if_large="Adsorption is so strong that the curve depends on k alone. A thinner film, fitted "
    "together with shared D and k, would settle it.",
    if_small="Adsorption is too weak to bend the curve. A thicker film, less noise, or a recovery "
    "recorded too would settle it.",
)
_TIP = Shape(
    1e-4, 1e4, (0.1, 1, 10), prior_knee=1.0, widest=(0, 1e6), material="k_tip",
    symbol="*h*", meaning="adsorption at the pore's tip",
)  # fmt: skip
_DELTA = Shape(
    1e-6, 1e4, (0.003, 0.03, 0.3, 3, 30), widest=(1e-9, 1e9), material="k_d", neutral=1e4,
    symbol="*δ*", meaning="desorption against diffusion, *k*_{d} *τ*",
)  # fmt: skip
_WIDTH = Shape(
    1e-3, 4, (0.4, 1, 2), firm_high=True, prior_knee=1.0, widest=(0, 5), squared=True,
    symbol="*w*", meaning="standard deviation of ln *τ* among pores",
)  # fmt: skip
_RATIO = Shape(
    1, 1e6, (3, 10, 100), firm_low=True, symbol="*r*", meaning="slow over fast time constant"
)
_FRACTION = Shape(
    1e-4,
    1 - 1e-4,
    (0.15, 0.5, 0.85),
    "logit",
    symbol="*f*",
    meaning="share of the fast exponential",
)
_BETA = Shape(
    0.05, 1, (0.4, 0.8), firm_low=True, firm_high=True, symbol="*β*", meaning="stretching exponent"
)


def _derived(symbol: str, meaning: str, unit: str, **powers: float) -> Derived:
    return Derived(powers, symbol=symbol, meaning=meaning, unit=unit)


def _restated(
    symbol: str, meaning: str, unit: str, powers: dict[str, float], **more: Any
) -> Derived:
    return Derived(powers, symbol=symbol, meaning=meaning, unit=unit, rank="restated", **more)


def _adsorption(**more: Derived) -> dict[str, Derived]:
    """The rate k, and the literature's constants under both conventions."""
    return {
        "k": _derived("*k*", "first-order adsorption rate, *α*²/*τ*", "1/s", alpha=2, tau=-1),
        "kaN_paper": _restated(
            "*k*_{a}*N* (paper)", "adsorption velocity, *α* *D*/*L*", "m/s",
            {"alpha": 1, "thickness": 1, "tau": -1},
            convention=("paper", RATE_CONVENTIONS["paper"]),
        ),
        "kaN_balance": _restated(
            "*k*_{a}*N* (mass balance)", "adsorption velocity, *k* *R*/2", "m/s",
            {"k": 1, "radius": 1}, factor=0.5,
            convention=("mass balance", RATE_CONVENTIONS["mass-balance"]),
        ),
        **more,
        "ka_paper": _restated(
            "*k*_{a} (paper)", "adsorption coefficient, *α* *D*/(*L* *N*)", "m³/s",
            {"kaN_paper": 1, SITE_DENSITY: -1},
        ),
        "ka_balance": _restated(
            "*k*_{a} (mass balance)", "adsorption coefficient, *k* *R*/(2*N*)", "m³/s",
            {"kaN_balance": 1, SITE_DENSITY: -1},
        ),
    }  # fmt: skip


def _in_a_pore(
    source: str, sink: str = "", tip: str = "no flux", groups: str = "", sensed: str = ""
) -> str:
    return (
        f"In a pore of length *L*, {source} Acquaroli [@acquaroli2019], the concentration obeys "
        f"∂*c*/∂*t* = *D* ∂²*c*/∂*x*²{sink}, with *c* set by the medium at the mouth and {tip} at "
        f"the tip, so that the curve depends on *τ* = *L*²/*D*{groups}. The response is the pore's "
        f"mean of *c*{sensed}. It was computed by numerical inversion of the exact Laplace-domain "
        "solution."
    )


def _wall(name: str, description: str, equation: str, tip: Any, **more: Any) -> Builtin:
    """A wall that adsorbs irreversibly; `tip` gives the tip's coefficient from the shapes."""
    kinetics = Linear(
        lambda z, alpha, x=None, **own: transfer.pore(z, alpha**2, tip(alpha, **own), x),
        free_recovery=lambda z, alpha, x=None, **own: transfer.free_recovery(
            z, alpha**2, tip(alpha, **own), x
        ),
        has_depth=True,
    )
    parameters: Any = {"shapes": {"alpha": _WALL_ALPHA}, "derived": _adsorption()} | more
    description = f"diffusion into a closed pore whose {description}"
    return Builtin(name, description, kinetics, equation, diffusive=True, ridge=True, **parameters)


_SINK, _ALPHA_IS = " − *k* *c*", " and *α*² = *k* *τ*"
_STEP_IS = "Its response to a step is *u*(*t*) = {}."
_RATE = {"k": _derived("*k*", "rate constant, 1/*τ*", "1/s", tau=-1)}
_DEFINITIONS = (
    Builtin(
        "diffusion",
        "diffusion into a closed pore, with no adsorption",
        Linear(lambda z, x=None: transfer.pore(z, x=x), has_depth=True),
        _in_a_pore("following"),
        diffusive=True,
    ),
    _wall(
        "wall",
        "wall adsorbs irreversibly",
        _in_a_pore("following", _SINK, groups=_ALPHA_IS),
        tip=lambda alpha: 0.0,
    ),
    _wall(
        "wall-tip",
        "wall and tip adsorb irreversibly",
        _in_a_pore("following", _SINK, "*L* ∂*c*/∂*x* = −*α*² *c*", _ALPHA_IS)
        + " That solution corrects the series printed in the reference.",
        tip=lambda alpha: alpha**2,
    ),
    _wall(
        "wall-own-tip",
        "wall and tip adsorb, each at a rate of its own",
        _in_a_pore("extending", _SINK, "*L* ∂*c*/∂*x* = −*h* *c*", _ALPHA_IS),
        tip=lambda alpha, tip: tip,
        shapes={"alpha": _WALL_ALPHA, "tip": _TIP},
        derived=_adsorption(
            k_tip=_derived(
                "*k*_{tip}",
                "adsorption velocity at the tip, *h* *D*/*L*",
                "m/s",
                tip=1,
                thickness=1,
                tau=-1,
            )
        ),
    ),
    Builtin(
        "reversible",
        "diffusion into a closed pore whose wall adsorbs and desorbs",
        Linear(
            lambda z, alpha, delta, x=None: transfer.reversible(z, alpha**2, delta, x),
            has_depth=True,
            desorbs=True,
        ),
        _in_a_pore(
            "extending",
            " − ∂*a*/∂*t* and ∂*a*/∂*t* = *k* *c* − *k*_{d} *a*",
            groups=", *α*² = *k* *τ* and *δ* = *k*_{d} *τ*",
            sensed=" plus the adsorbate *a*",
        ),
        {"alpha": _ALPHA, "delta": _DELTA},
        _adsorption(k_d=_derived("*k*_{d}", "desorption rate", "1/s", delta=1, tau=-1)),
        diffusive=True,
        ridge=True,
        sensed="Gas and adsorbate, relative",
    ),
    Builtin(
        "spread",
        "diffusion into closed pores with a log-normal spread of diffusion times",
        Linear(lambda z, width, x=None: transfer.spread(z, width, x), has_depth=True),
        _in_a_pore(
            "extending",
            sensed=", averaged over pores whose ln *τ* is normal with the standard deviation *w*; "
            "*τ* and *D* are medians",
        ),
        {"width": _WIDTH},
        diffusive=True,
    ),
    Builtin(
        "exponential",
        "one exponential (pseudo-first order)",
        Linear(lambda z: 1 / (1 + z), step=lambda t: -np.expm1(-t)),
        _STEP_IS.format("1 − exp(−*t*/*τ*)"),
        derived=_RATE,
    ),
    Builtin(
        "two-exponentials",
        "a fast and a slow exponential",
        Linear(
            lambda z, ratio, fraction: fraction / (1 + z) + (1 - fraction) / (1 + z * ratio),
            step=lambda t, ratio, fraction: (
                -fraction * np.expm1(-t) - (1 - fraction) * np.expm1(-t / ratio)
            ),
        ),
        _STEP_IS.format("1 − *f* exp(−*t*/*τ*) − (1 − *f*) exp(−*t*/(*r* *τ*))"),
        {"ratio": _RATIO, "fraction": _FRACTION},
        {"tau_slow": _derived("*τ*_{slow}", "slow time constant", "s", tau=1, ratio=1)},
    ),
    Builtin(
        "stretched",
        "a stretched exponential",
        Linear(step=lambda t, beta: -np.expm1(-(t**beta))),
        _STEP_IS.format("1 − exp(−(*t*/*τ*)^{β})"),
        {"beta": _BETA},
    ),
    Builtin(
        "second-order",
        "pseudo-second-order kinetics",
        Linear(step=lambda t: t / (1 + t)),
        _STEP_IS.format("*t*/(*τ* + *t*)"),
        derived=_RATE,
    ),
    Builtin(
        "elovich",
        "the Elovich equation",
        Linear(step=lambda t: np.log1p(t), saturates=False),
        _STEP_IS.format("ln(1 + *t*/*τ*)"),
    ),
)
MODELS: dict[str, Definition] = {model.name: model for model in _DEFINITIONS}


def find_model(model: str | Definition) -> Definition:
    """A model by name, or the `model` that the user's own Python file defines."""
    if isinstance(model, Definition):
        return model
    if str(model).endswith(".py"):
        return model_in_file(model)
    check_choice("model", model, MODELS)
    return MODELS[model]
