"""The objective that the optimiser, the profiles and the sampler share."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.objective.layout import Layout
from fitkit.inference.objective.record import Record
from fitkit.models.terms import Scale
from fitkit.spec.measurement import Measurement
from fitkit.spec.quantities import Form, Quantity, compute, from_scale, to_scale

_BATCH_VALUES = 400_000  # design-matrix entries per call, which bounds the memory
_FEWEST_POINTS, _FEWEST_CURVES = 4, 16  # Members of a batch share some of the work.
_NUDGE = 1e-3


@dataclass(frozen=True)
class Evaluation:
    """For a batch of points: residuals in units of the noise, and each point's `state`.

    A state is the coordinates followed by the solved linear parameters. `Problem.extended` adds
    the computed quantities to it.
    """

    residuals: FloatArray
    state: FloatArray
    linear_covariance: FloatArray


class _Mapping:
    """From extended states to some quantities, with one matrix product."""

    def __init__(self, quantities: Collection[Quantity], problem: "Problem") -> None:
        self.matrix, self.offsets = problem.compile([quantity.form for quantity in quantities])
        scales = np.array([quantity.scale for quantity in quantities])
        curved: tuple[Scale, ...] = ("log", "logit")
        self._rows = {scale: np.flatnonzero(scales == scale) for scale in curved if scale in scales}

    def __call__(self, states: FloatArray) -> FloatArray:
        """(quantities, batch), in SI. The states may end before the entries that none needs."""
        values = self.matrix[:, : states.shape[1]] @ states.T + self.offsets[:, None]
        for scale, rows in self._rows.items():
            values[rows] = from_scale(values[rows], scale)
        return values


class Problem:
    """Records, a layout of their parameters, and the noise that weighs them.

    A point `x` holds the scaled coordinates. Methods take a batch of points, one in each row.
    """

    def __init__(self, records: Sequence[Record], priors: Collection[str] = ()) -> None:
        self.records, self.model, self.settings = records, records[0].model, records[0].settings
        self.layout = Layout(records, priors)
        self.quantities = self.layout.quantities
        self.coordinates = list(self.layout.coordinates.values())
        self.size = len(self.coordinates)
        self.keys = [*self.layout.coordinates, *self.layout.solved]
        self.state_size = len(self.keys)
        self.keys += self.layout.computed
        self.low = np.array([(c.low - c.origin) / c.size for c in self.coordinates])
        self.high = np.array([(c.high - c.origin) / c.size for c in self.coordinates])
        self.known = np.array([c.known for c in self.coordinates], dtype=bool)
        roles = [self.quantities[c.key].role for c in self.coordinates]
        self.is_switch = np.array([role == "switch" for role in roles], dtype=bool)
        self.noise = np.array([float(np.std(r.signal * r.weight)) for r in records])
        self.rho = np.zeros(len(records))
        self._maps = [_Mapping(each.values(), self) for each in self.layout.inputs]
        self._computed = [
            (rule, _Mapping(own, self)) for rule, own in self.layout.computed.values()
        ]

    def changed(self, **attributes: Any) -> "Problem":
        """A copy with other `noise`, `rho`, or `records` that are compressed differently."""
        new = copy.copy(self)
        vars(new).update(attributes)
        return new

    def at_resolution(self, coarse: bool) -> "Problem":
        """The problem on a `coarse` grid, or itself if its model is no faster on one."""
        if not self.model.kinetics.stepped or self.records[0].stimulus.coarse == coarse:
            return self
        return self.changed(records=[record.at_resolution(coarse) for record in self.records])

    def compile(self, forms: Sequence[Form]) -> tuple[FloatArray, FloatArray]:
        """The matrix and offsets that give `forms` from an extended state."""
        matrix = np.zeros((len(forms), len(self.keys)))
        offsets = np.array([form.constant for form in forms])
        for row, form in enumerate(forms):
            for key, weight in form.terms.items():
                coordinate = self.layout.coordinates.get(key)
                matrix[row, self.keys.index(key)] = weight * (coordinate.size if coordinate else 1)
                offsets[row] += weight * coordinate.origin if coordinate else 0
        return matrix, offsets

    def extended(self, states: FloatArray) -> FloatArray:
        """The states with the computed quantities added, each on its own scale."""
        if not self._computed:
            return states
        extended = np.zeros((len(states), len(self.keys)))
        extended[:, : self.state_size] = states[:, : self.state_size]
        for column, (rule, sources) in enumerate(self._computed, self.state_size):
            extended[:, column] = compute(rule, sources(extended))
        return extended

    def with_gradients(
        self, states: FloatArray, directions: FloatArray, steps: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The extended states, and the slope of direction · state by the last entries of each.

        `steps` are the changes of those entries that differences take: the sizes of their errors.
        """
        size, first = self.state_size, self.state_size - steps.shape[-1]
        slopes, weights = directions[:, first:size].copy(), directions[:, size:]
        if not weights.any():
            return self.extended(states), slopes
        columns = np.flatnonzero(self._feeds_computed[first:])
        steps = np.atleast_2d(_NUDGE * steps[..., columns] + 1e-100)
        moved = states[None].repeat(1 + len(columns), axis=0)
        moved[1 + np.arange(len(columns)), :, first + columns] += steps.T
        each = self.extended(moved.reshape(-1, size)).reshape(len(moved), len(states), -1)
        slopes[:, columns] += ((each[1:] - each[0])[:, :, size:] * weights).sum(axis=2).T / steps
        return each[0], slopes

    @cached_property
    def _feeds_computed(self) -> Any:
        return np.vstack([own.matrix for _, own in self._computed])[:, : self.state_size].any(0)

    def inputs(self, x: FloatArray, index: int) -> dict[str, FloatArray]:
        """The inputs of a record's curve, without the solved linear parameters."""
        values = self._maps[index](x[:, : self.size])
        return dict(zip(self.layout.inputs[index], values, strict=True))

    def solved_names(self, index: int) -> list[str]:
        return [n for n in self.records[index].linear_names if n not in self.layout.inputs[index]]

    def solved_slice(self, index: int) -> slice:
        """Where a record's solved parameters lie in a state."""
        start = self.size + sum(len(self.solved_names(earlier)) for earlier in range(index))
        return slice(start, start + len(self.solved_names(index)))

    def curve_inputs(self, states: FloatArray, index: int) -> dict[str, FloatArray]:
        solved = zip(self.solved_names(index), states[:, self.solved_slice(index)].T, strict=True)
        values = self.inputs(states, index) | dict(solved)
        return dict(self.records[index].completed(values, self.rho[index]))

    def curve(self, states: FloatArray, index: int, times: FloatArray | None = None) -> FloatArray:
        """A record's curve for each state, from the record's own origin and centre."""
        record = self.records[index]
        times = record.time if times is None else times
        rows = max(_BATCH_VALUES // (len(times) or 1), _FEWEST_CURVES)
        batches = (states[start : start + rows] for start in range(0, len(states), rows))
        return np.vstack(
            [record.predicted.curve(self.curve_inputs(b, index), times) for b in batches]
        )

    def batches(self, x: FloatArray) -> list[FloatArray]:
        entries = max(len(r.compressed.nodes) * len(r.linear_names) for r in self.records)
        rows = max(_FEWEST_POINTS, _BATCH_VALUES // entries)
        return [x[start : start + rows] for start in range(0, len(x), rows)]

    def evaluate(self, x: FloatArray) -> Evaluation:
        if len(x) > _FEWEST_POINTS and len(batches := self.batches(x)) > 1:
            parts = [vars(self.evaluate(batch)).values() for batch in batches]
            return Evaluation(*map(np.concatenate, zip(*parts, strict=True)))
        residuals, state = [], [x]
        covariance = np.zeros((len(x), len(self.layout.solved), len(self.layout.solved)))
        start = 0
        for index, (record, noise) in enumerate(zip(self.records, self.noise, strict=True)):
            solution = record.solve(self.inputs(x, index), self.rho[index])
            residuals.append(solution.residuals / noise)
            state.append(solution.linear)
            own = slice(start, start := start + solution.linear.shape[1])
            covariance[:, own, own] = solution.inverse_gram * noise**2
        return Evaluation(np.concatenate(residuals, 1), np.concatenate(state, 1), covariance)

    def residuals(self, x: FloatArray) -> FloatArray:
        """The data's residuals, then those of the film's measured properties."""
        return np.concatenate([self.evaluate(x).residuals, x[:, self.known]], 1)

    def costs(self, x: FloatArray) -> FloatArray:
        return sum_of_squares(self.residuals(x))

    def point_from_inputs(
        self, inputs: Sequence[Mapping[str, FloatArray]], weights: FloatArray
    ) -> FloatArray:
        """The points that come nearest to giving each record these inputs."""
        free = np.flatnonzero(~self.known)
        rows, targets = [], []
        for mapping, own, values, weight in zip(
            self._maps, self.layout.inputs, inputs, weights, strict=True
        ):
            for row, offset, (name, quantity) in zip(
                mapping.matrix[:, free], mapping.offsets, own.items(), strict=True
            ):
                scale = weight / (np.max(np.abs(row), initial=0) or np.inf)
                rows.append(row * scale)
                targets.append((to_scale(values[name], quantity.scale) - offset) * scale)
        x = np.zeros((len(targets[0]), self.size))
        x[:, free] = np.linalg.lstsq(np.array(rows), np.array(targets))[0].T
        return np.clip(x, self.low, self.high)

    def values(self, states: FloatArray) -> dict[str, FloatArray]:
        """Every quantity, in SI."""
        values = _Mapping(self.quantities.values(), self)(self.extended(states))
        return dict(zip(self.quantities, values, strict=True))

    def point_from_values(self, values: Mapping[str, float]) -> FloatArray:
        x = [
            (to_scale(values[c.key], self.quantities[c.key].scale) - c.origin) / c.size
            if c.key in values
            else 0.0
            for c in self.coordinates
        ]
        return np.clip(x, self.low, self.high)

    def free_parameters(self, index: int) -> float:
        """How many numbers were fitted to one record; a shared one is split among its records."""
        record = self.records[index]
        linear = len(self.solved_names(index))
        return float(self._shares[index] + linear + len(record.moving) + record.local_count)

    @cached_property
    def _shares(self) -> FloatArray:
        own = np.array([mapping.matrix[:, : self.size].any(axis=0) for mapping in self._maps])
        own &= ~self.known & ~self.is_switch
        return (own / np.maximum(own.sum(axis=0), 1)).sum(axis=1)


def placed(problem: Problem, x: FloatArray, index: int) -> Measurement:
    """A record's measurement with its found switches where `x` has them."""
    record = problem.records[index]
    inputs = problem.inputs(x[None], index)
    return record.data.with_switches(
        {k: record.origin + float(inputs[k][0]) for k in record.moving}
    )


def sum_of_squares(residuals: FloatArray) -> FloatArray:
    """For each row; infinite where the model gave no curve."""
    return np.fmin((residuals * residuals).sum(axis=1), np.inf)
