"""The chamber as a model of its own, to fit to the record of a fast sensor."""

from typing import Any

from fitkit.models import chamber
from fitkit.models.definition import Definition
from fitkit.models.linear import Linear
from fitkit.models.parameters import FRACTION, RATIO
from fitkit.models.terms import Derived, Shape

_INLET = Shape(1e-3, 1e3, (0.2, 3))  # its time over that of the first tank


def cell_model(two_tanks: bool, stages: int) -> Definition:
    """With no `stages` it has no inlet. The inlet's `lag` is derived as `inlet_time`."""
    shapes: dict[str, Shape] = {}
    derived = {"fill": Derived({"tau": 1})}
    if two_tanks:
        shapes |= {"ratio": RATIO, "fill_share": FRACTION}
        derived["fill_slow"] = Derived({"tau": 1, "ratio": 1})
    if stages:
        shapes["inlet"] = _INLET
        derived["inlet_time"] = Derived({"tau": 1, "inlet": 1})

    def transfer(z: Any, ratio: Any = 0, fill_share: Any = 1, inlet: Any = 0) -> Any:
        values = {"lag": inlet, "fill": 1, "fill_slow": ratio, "fill_share": fill_share}
        return chamber.transfer(values | {"stages": stages or 1}, z)

    return Definition("cell", "a flow cell", Linear(transfer), shapes=shapes, derived=derived)
