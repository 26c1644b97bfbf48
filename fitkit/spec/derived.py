"""Everything that follows from a record's shape parameters and from what is known of its film."""

import math
from dataclasses import replace

from fitkit.inference.objective.record import Record
from fitkit.models.definition import Derived, Shape
from fitkit.physics.knudsen import knudsen_diffusivity
from fitkit.spec.quantities import Form, Quantity

FILM_UNITS = {"thickness": "m", "radius": "m", "temperature": "K"}


def shape_ranges(record: Record) -> dict[str, Shape]:
    """The parameters to search for, with times in s."""
    step, span = record.finest_step, record.span
    # On the ridge τ = α²/k, so τ may lie far beyond the record while the response does not.
    reach = 1e6 if "alpha" in record.model.shapes else 1e3
    ranges = {"tau": Shape(step / 100, span * reach), **record.model.shapes}
    if record.settings.fit_lag:
        ranges["lag"] = Shape(step / 100, span * 10, starts=(span / 300, span / 30))
    return ranges


def kinetic_quantities(record: Record, film: dict[str, Form]) -> dict[str, Quantity]:
    """Shape parameters and derived quantities, as forms of the former and of the `film`'s."""
    found = {
        name: Quantity(
            name, "", "s" if name in ("tau", "lag") else "", shape.scale, "shape", Form({name: 1})
        )
        for name, shape in shape_ranges(record).items()
    }
    found |= {n: Quantity(n, "", FILM_UNITS[n], "log", "given", form) for n, form in film.items()}
    if record.settings.lag:
        found["lag"] = Quantity(
            "lag", "", "s", "log", "given", Form({}, math.log(record.settings.lag))
        )
    for name, rule in _rules(record).items():
        if all(source in found for source in rule.powers):
            parts = (found[source].form * power for source, power in rule.powers.items())
            form = sum(parts, Form(constant=math.log(rule.factor)))
            found[name] = Quantity(name, "", rule.unit, "log", "shape", form)
    if "D_theory" in found:
        found["D_theory"] = replace(found["D_theory"], role="given")
    return found


def _rules(record: Record) -> dict[str, Derived]:
    settings, rules = record.settings, dict(record.model.derived)
    if settings.sites:
        rules["ka_paper"] = Derived("m³/s", {"kaN_paper": 1}, 1 / settings.sites)
        rules["ka_balance"] = Derived("m³/s", {"kaN_balance": 1}, 1 / settings.sites)
    if settings.gas and "D" in rules:
        factor = knudsen_diffusivity(1.0, 1.0, settings.gas)
        rules["D_theory"] = Derived("m²/s", {"radius": 1, "temperature": 0.5}, factor)
        rules["D_ratio"] = Derived("", {"D": 1, "D_theory": -1})
    return rules
