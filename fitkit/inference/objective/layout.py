"""The coordinates of a fit, and how every parameter of every record follows from them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.errors import concerning
from fitkit.inference.objective.coordinates import Coordinate
from fitkit.inference.objective.record import Record
from fitkit.models.seam import DEPTHS
from fitkit.models.terms import Computed, Scale, Shape
from fitkit.physics.knudsen import GAS_CONSTANT
from fitkit.spec.measurement import LEAD
from fitkit.spec.priors import NORMAL_REACH
from fitkit.spec.quantities import (
    ZERO,
    Form,
    Quantity,
    Role,
    asked_key,
    check_names,
    compute,
    from_scale,
    key_of,
    kinetic_quantities,
    name_and_scope,
    shape_basis,
    to_scale,
)

_LARGEST_ARRHENIUS = 9  # e-folds between the middle of a temperature series and its end
_SWITCH_STEP = 0.01  # a switch's unit step, as a share of the time between its neighbours


class Layout:
    """`coordinates` are moved, `solved` parameters come from linear algebra, and the rest follow.

    Each of `computed` is a rule with its sources, and enters the forms as one more variable.

    Whatever is fixed, shared, bounded or has one of the `priors` becomes a coordinate before the
    model's own parameters do. `inputs` has, for each record, the quantities that its curve takes.
    """

    def __init__(self, records: Sequence[Record], priors: Collection[str] = ()) -> None:
        self.records, self.settings = records, records[0].settings
        self._constraints: dict[str, Any] = {
            "fix": self.settings.fix,
            "bounds": self.settings.bounds,
            "priors": priors,
        }
        self.coordinates: dict[str, Coordinate] = {}
        self.solved: list[str] = []
        self.computed: dict[str, tuple[Computed, list[Quantity]]] = {}
        self.inputs: list[dict[str, Quantity]] = [{} for _ in records]
        self._listed: list[Quantity] = []
        kinetics = [self._kinetics(index) for index in range(len(records))]
        series, self._listed = self._listed, []
        for record, inputs, own in zip(records, self.inputs, kinetics, strict=True):
            self._resolve(own, self._add_linear(record, inputs))
            self._add_switches(record, inputs)
        incidental, self._listed = self._listed, []
        self._list_kinetics(kinetics)
        for record, inputs in zip(records, self.inputs, strict=True):
            inputs |= self._chamber(record) | self._depth(record)
        self._listed += series + incidental
        self.quantities = {quantity.key: quantity for quantity in self._listed}
        # The cycles and switches are known only once the data are read.
        for option, keys in self._constraints.items():
            with concerning(option):
                check_names(keys, self._listed)

    def _kinetics(self, index: int) -> dict[str, Quantity]:
        record = self.records[index]
        ranges, scope = record.ranges, self._scope(record)
        film = {name: self._film(record, name) for name in record.data.film}
        quantities = kinetic_quantities(
            record.model, self.settings, film, record.reference, record.data.optical
        )
        # Each quantity of the basis is one linear equation for the shape parameters.
        basis = shape_basis(quantities, self.settings, self._constraints["priors"], scope)
        sides = [
            self._place(replace(quantities[name], scope=scope), record)
            + quantities[name].form.substitute(dict.fromkeys(ranges, Form())) * -1
            for name in basis
        ]
        solution = np.round(np.linalg.inv(list(basis.values())), 12)
        shapes = {
            shape: sum((side * float(w) for side, w in zip(sides, weights, strict=True)), Form())
            for shape, weights in zip(ranges, solution, strict=True)
        }
        quantities = {n: replace(q, form=q.form.substitute(shapes)) for n, q in quantities.items()}
        self.inputs[index] |= {n: quantities[n] for n in [*ranges, "lag"] if n in quantities}
        # A quantity that is divided by a parameter fixed at 0 has no value.
        return {n: q for n, q in quantities.items() if q.form.constant < -math.log(ZERO) / 2}

    def _resolve(self, quantities: dict[str, Quantity], amplitude: Quantity) -> None:
        """Give each computed quantity its variable, which records with the same sources share."""
        for name, rule in [(n, q.rule) for n, q in quantities.items() if q.rule]:
            sources = [(quantities | {"amplitude": amplitude})[each] for each in rule.sources]
            forms = [source.form for source in sources]
            same = (
                k
                for k, (r, s) in self.computed.items()
                if r == rule and [q.form for q in s] == forms
            )
            key = next(same, f"{name} {len(self.computed)}")
            form = Form({key: 1})
            if any(each.terms for each in forms):
                self.computed[key] = rule, sources
            else:
                values = [from_scale(np.array([q.form.constant]), q.scale) for q in sources]
                form = Form({}, float(compute(rule, values)[0]))
            if rule.scale == "linear":  # It is a response, in the signal's unit.
                quantities[name] = replace(quantities[name], unit=amplitude.unit)
            quantities |= {
                n: replace(q, form=q.form.substitute({name: form})) for n, q in quantities.items()
            }

    def _place(self, quantity: Quantity, record: Record) -> Form:
        name, ranges = quantity.name, record.ranges
        if name in self.settings.shared + self.settings.arrhenius:
            quantity = replace(quantity, scope="")
        film = {key: Form(constant=c.origin) for key, c in self.coordinates.items() if c.known}
        form = quantity.form.substitute(film)
        ends = [
            sorted(weight * to_scale(np.array([ranges[n].low, ranges[n].high]), ranges[n].scale))
            for n, weight in form.terms.items()
        ]
        low, high = np.sum(ends, axis=0) + form.constant
        shape = ranges.get(name, Shape(0, 0))
        placed = self._constrain(
            quantity,
            Coordinate(quantity.key, low, high, 0, 1, not shape.firm_low, not shape.firm_high),
        )
        if name in self.settings.arrhenius:
            placed += self._arrhenius(quantity, placed, record)
        return placed

    def _arrhenius(self, quantity: Quantity, at_reference: Form, record: Record) -> Form:
        """The change of ln(quantity) from the series' middle temperature to the record's."""
        temperatures = np.array([r.data.film["temperature"].value for r in self.records])
        coldness = (1 / temperatures - np.mean(1 / temperatures)) / GAS_CONSTANT
        key = key_of("E_a", quantity.name)
        size = 1 / np.max(np.abs(coldness))
        energy = Quantity("E_a", quantity.name, "J/mol", "linear", "shape", Form())
        reach = _LARGEST_ARRHENIUS * size
        form = self._constrain(energy, Coordinate(key, -reach, reach, 0, size, True, True))
        exponent = form * -float(np.polyfit(np.log(temperatures), coldness, 1)[0])
        self._listed += [
            replace(quantity, form=at_reference),
            replace(energy, form=form),
            Quantity("T_exponent", quantity.name, "", "linear", "shape", exponent),
        ]
        # The energy is that of a rate, and τ is the inverse of one.
        sign = 1 if quantity.unit == "s" else -1
        return form * (sign * float(coldness[self.records.index(record)]))

    def _film(self, record: Record, name: str) -> Form:
        measured = record.data.film[name]
        centre = math.log(measured.value)
        if not measured.error:
            return Form(constant=centre)
        # Equal entries are one measurement of one film, so their errors do not average out.
        same = [other for other in self.records if other.data.film.get(name) == measured]
        key = key_of(name, "" if len(same) == len(self.records) else self._scope(same[0]))
        size = measured.error / measured.value
        ends = centre - NORMAL_REACH * size, centre + NORMAL_REACH * size
        self.coordinates[key] = Coordinate(key, *ends, centre, size, known=True)
        return Form({key: 1})

    def _chamber(self, record: Record) -> dict[str, Quantity]:
        """The chamber's tanks, from one known coordinate per principal axis of their covariance."""
        if not (chamber := record.data.chamber):
            return {}
        first = [other.data.chamber for other in self.records].index(chamber)
        keys = [f"chamber {first + 1}.{axis + 1}" for axis in range(len(chamber.tanks))]
        for key in (key for key in keys if key not in self.coordinates):
            self.coordinates[key] = Coordinate(key, -NORMAL_REACH, NORMAL_REACH, known=True)
            self._listed.append(Quantity(key, "", "", "linear", "hidden", Form({key: 1})))
        variances, axes = np.linalg.eigh(chamber.covariance)
        rows = (axes * np.sqrt(np.abs(variances))).tolist()
        tanks = {"stages": Quantity("stages", "", "", "linear", "hidden", Form({}, chamber.stages))}
        for (name, value), row in zip(chamber.tanks.items(), rows, strict=True):
            scale: Scale = "logit" if name == "fill_share" else "log"
            form = Form(dict(zip(keys, row, strict=True)), float(to_scale(value, scale)))
            tanks[name] = Quantity(name, "", "", scale, "hidden", form)
        return tanks

    def _depth(self, record: Record) -> dict[str, Quantity]:
        """Depths as shares of the thickness. A depth in metres inherits its uncertainty."""
        if not ((depth := record.data.depth) and record.model.kinetics.has_layers):
            return {}
        per = self._film(record, "thickness") * -1 if depth.is_length else Form()
        return {
            name: Quantity(name, "", "", "log", "hidden", per + Form({}, to_scale(end, "log")))
            for name, end in zip(DEPTHS, (depth.top, depth.bottom), strict=True)
        }

    def _list_kinetics(self, kinetics: list[dict[str, Quantity]]) -> None:
        for name in dict.fromkeys(name for quantities in kinetics for name in quantities):
            each = [(r, q[name]) for r, q in zip(self.records, kinetics, strict=True) if name in q]
            differences = [quantity.form + each[0][1].form * -1 for _, quantity in each]
            if len(each) == len(kinetics) and all(
                not form.terms and abs(form.constant) < 1e-12 for form in differences
            ):
                self._listed.append(each[0][1])
            else:
                self._listed += [replace(quantity, scope=self._scope(r)) for r, quantity in each]

    def _add_linear(self, record: Record, inputs: dict[str, Quantity]) -> Quantity:
        """Returns the amplitude of the record's largest concentration."""
        unit, listed = record.data.unit, {}
        for local in sorted(
            record.linear_names, key=lambda n: n not in record.predicted.amplitudes
        ):
            name, scope = self.split(record, local)
            shared = name in self.settings.shared
            shown = f"{unit or '1'}/s" if name == "drift" else unit
            quantity = Quantity(name, "" if shared else scope, shown, "linear", "linear", Form())
            offset = record.centre if name == "baseline" else 0.0
            if shared or any(asked_key(keys, name, scope) for keys in self._constraints.values()):
                swing = max(float(np.ptp(r.signal)) for r in (self.records if shared else [record]))
                size = swing / record.span if name == "drift" else swing
                form = self._constrain(
                    quantity, Coordinate(quantity.key, -math.inf, math.inf, offset, size)
                )
                inputs[local] = replace(quantity, form=form + Form(constant=-offset))
            else:
                form = Form({quantity.key: 1}, offset)
            listed[local] = replace(quantity, form=form)
        self._listed += listed.values()
        self.solved += [
            key_of(*self.split(record, local))
            for local in record.linear_names
            if local not in inputs
        ]
        gains = record.predicted.amplitudes
        return listed[gains[np.argmax(record.stimulus.levels()[: len(gains)] or [0])]]

    def _add_switches(self, record: Record, inputs: dict[str, Quantity]) -> None:
        times = np.array(list(record.switches.values()))
        edges = np.r_[min([-LEAD * record.span, *times]), times, record.span]
        moving, found = set(record.moving), record.data.ranges()
        for place, (local, time) in enumerate(record.switches.items(), start=1):
            quantity = Quantity(*self.split(record, local), "s", "linear", "switch", Form())
            form = Form(constant=record.origin + time)
            if local in moving:
                low = edges[0] if place == 1 else (edges[place - 1] + time) / 2
                high = edges[-1] if place == len(times) else (edges[place + 1] + time) / 2
                size = (edges[place + 1] - edges[place - 1]) * _SWITCH_STEP
                low, high, origin = record.origin + np.array([low, high, time])
                if not any(
                    asked_key(keys, quantity.name, quantity.scope)
                    for keys in self._constraints.values()
                ):
                    low, high = np.clip([low, high], *found.get(local, (None, None)))
                form = self._constrain(quantity, Coordinate(quantity.key, low, high, origin, size))
                inputs[local] = replace(quantity, form=form + Form(constant=-record.origin))
            # A found switch that is no coordinate is reported with the other local parameters.
            role: Role = "local" if local in found and local not in moving else "switch"
            self._listed.append(replace(quantity, form=form, role=role))

    def _constrain(self, quantity: Quantity, coordinate: Coordinate) -> Form:
        """Make `quantity` a coordinate, within the user's bounds, unless the user fixed it."""
        if asked := asked_key(self.settings.fix, quantity.name, quantity.scope):
            return Form(constant=float(to_scale(self.settings.fix[asked], quantity.scale)))
        if asked := asked_key(self.settings.bounds, quantity.name, quantity.scope):
            with concerning("bounds"):
                coordinate = coordinate.within(quantity, *self.settings.bounds[asked])
        if earlier := self.coordinates.get(coordinate.key):
            low, high = min(earlier.low, coordinate.low), max(earlier.high, coordinate.high)
            coordinate = replace(coordinate, low=low, high=high)
        self.coordinates[coordinate.key] = coordinate
        return Form({coordinate.key: 1})

    def _scope(self, record: Record) -> str:
        return record.data.label if len(self.records) > 1 else ""

    def split(self, record: Record, local: str) -> tuple[str, str]:
        """The name and the scope of a record's parameter."""
        return name_and_scope(local, self._scope(record))
