"""The models that fitkit can fit, by name. To add one, add its definition below."""

from typing import Any

from fitkit.errors import check_choice
from fitkit.lazy import OnFirstUse, np
from fitkit.models.custom import model_in_file
from fitkit.models.definition import Definition, Piece
from fitkit.models.filling import sites
from fitkit.models.linear import Linear
from fitkit.models.parameters import (
    ALPHA,
    BARRIER,
    BETA,
    DELTA,
    DESORPTION,
    FRACTION,
    GEOMETRIES,
    OWN_RECOVERY,
    RATIO,
    SPREAD,
    TIP,
    WALL_ALPHA,
    WIDTH,
    adsorption,
    product,
)
from fitkit.models.terms import STORAGE, Computed

transfer = OnFirstUse("fitkit.physics.transfer")


class Builtin(Definition):
    has_pores = True

    def __reduce__(self) -> tuple[Any, ...]:
        if self.added:
            return Definition.with_pieces, (MODELS[self.name], self.added)
        return find_model, (self.name,)


def _in_a_pore(
    source: str,
    sink: str = "",
    tip: str = "no flux",
    groups: str = "",
    sensed: str = "",
    solved: str = "numerical inversion of the exact Laplace-domain solution",
) -> str:
    return (
        f"In a pore of length *L*, {source} Acquaroli [@acquaroli2019], the concentration obeys "
        f"∂*c*/∂*t* = *D* ∂²*c*/∂*x*²{sink}, with *c* set by the medium at the mouth and {tip} at "
        f"the tip, so that the curve depends on *τ* = *L*²/*D*{groups}. The response is the pore's "
        f"mean of *c*{sensed}. It was computed by {solved}."
    )


def _filling(name: str, description: str, kinds: int) -> Builtin:
    equation = _in_a_pore(
        "extending",
        sites.EQUATION[kinds],
        groups=sites.GROUPS,
        sensed=" plus the adsorbate",
        solved=sites.SOLVED,
    )
    description = f"diffusion into a closed pore with {description}"
    return Builtin(
        name,
        description,
        equation=equation,
        pieces=_OF_PORES,
        contains=("diffusion", "reversible", "surface", "langmuir")[: kinds + 2],
        **sites.fields(kinds),
    )


def _wall(name: str, description: str, equation: str, tip: Any, **more: Any) -> Builtin:
    """A wall that adsorbs irreversibly; `tip` gives the tip's coefficient from the shapes."""

    def image(function: str) -> Any:
        return lambda z, alpha, x=None, barrier=None, dimension=1, **own: getattr(
            transfer, function
        )(z, alpha**2, tip(alpha, **own), x, barrier, dimension)

    kinetics = Linear(image("behind_barrier"), free_recovery=image("free_recovery"), **_IN_DEPTH)
    parameters: Any = {
        "shapes": {"alpha": WALL_ALPHA},
        "derived": adsorption(),
        "pieces": _BARRIER,
        "contains": ("diffusion",),
        **more,
    }
    description = f"diffusion into a closed pore whose {description}"
    return Builtin(name, description, kinetics, equation, diffusive=True, ridge=True, **parameters)


_IN_DEPTH: dict[str, Any] = {"has_depth": True, "has_layers": True}
_PORES = Linear(lambda z, **pores: transfer.spread(z, **pores), spreads=True, **_IN_DEPTH)
_BARRIER = {"barrier": BARRIER}
_OF_PORES = _BARRIER | GEOMETRIES  # Only a film has a tip that can adsorb.
_SINK, _ALPHA_IS = " − *k* *c*", " and *α*² = *k* *τ*"
_STEP_IS = "Its response to a step is *u*(*t*) = {}."
_RATE = {"k": product("*k*", "rate constant, 1/*τ*", "1/s", tau=-1)}
_HENRY = Computed(lambda v: 1 + v["alpha"] ** 2 / v["delta"], ("alpha", "delta"), rank="hidden")
_DEFINITIONS = (
    Builtin(
        "diffusion",
        "diffusion into a closed pore, with no adsorption",
        _PORES,
        _in_a_pore("following"),
        pieces={"spread": SPREAD, **_OF_PORES},
        diffusive=True,
    ),
    _wall(
        "wall",
        "wall adsorbs irreversibly",
        _in_a_pore("following", _SINK, groups=_ALPHA_IS),
        tip=lambda alpha: 0.0,
        pieces=_OF_PORES,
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
        shapes={"alpha": WALL_ALPHA, "tip": TIP},
        derived=adsorption(
            k_tip=product(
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
            lambda z, alpha, delta, **pores: transfer.reversible(z, alpha**2, delta, **pores),
            desorbs=True,
            **_IN_DEPTH,
        ),
        _in_a_pore(
            "extending",
            " − ∂*a*/∂*t* and ∂*a*/∂*t* = *k* *c* − *k*_{d} *a*",
            groups=", *α*² = *k* *τ* and *δ* = *k*_{d} *τ*",
            sensed=" plus the adsorbate *a*",
        ),
        {"alpha": ALPHA, "delta": DELTA},
        adsorption(k_d=DESORPTION) | {STORAGE: _HENRY},
        pieces={"spread": SPREAD, **_OF_PORES},
        diffusive=True,
        ridge=True,
        sensed="Gas and adsorbate, relative",
        contains=("diffusion",),
    ),
    Builtin(
        "spread",
        "diffusion into closed pores with a log-normal spread of diffusion times",
        _PORES,
        f"{_in_a_pore('extending')} {SPREAD.equation}",
        {"width": WIDTH},
        diffusive=True,
        pieces={"spread": Piece(), **_OF_PORES},
        contains=("diffusion",),
    ),
    _filling("langmuir", "sites that fill up", kinds=1),
    _filling("two-sites", "two kinds of site that fill up", kinds=2),
    Builtin(
        "surface",
        "sites that fill up on an open surface (plain Langmuir kinetics)",
        equation=sites.ON_A_SURFACE,
        # With a step it mimics diffusion within the noise, so `auto` keeps it only if it is better.
        contains=("diffusion",),
        **sites.surface_fields(),
    ),
    Builtin(
        "exponential",
        "one exponential (pseudo-first order)",
        Linear(lambda z: 1 / (1 + z), step=lambda t: -np.expm1(-t)),
        _STEP_IS.format("1 − exp(−*t*/*τ*)"),
        derived=_RATE,
        pieces=OWN_RECOVERY,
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
        {"ratio": RATIO, "fraction": FRACTION},
        {"tau_slow": product("*τ*_{slow}", "slow time constant", "s", tau=1, ratio=1)},
        pieces=OWN_RECOVERY,
    ),
    Builtin(
        "stretched",
        "a stretched exponential",
        Linear(step=lambda t, beta: -np.expm1(-(t**beta))),
        _STEP_IS.format("1 − exp(−(*t*/*τ*)^{β})"),
        {"beta": BETA},
        pieces=OWN_RECOVERY,
    ),
    Builtin(
        "second-order",
        "pseudo-second-order kinetics",
        Linear(step=lambda t: t / (1 + t)),
        _STEP_IS.format("*t*/(*τ* + *t*)"),
        derived=_RATE,
        pieces=OWN_RECOVERY,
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
