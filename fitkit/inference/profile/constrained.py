"""The end of a profile-likelihood interval, found directly and not by a walk along the profile.

It is the largest value that a quantity takes where the sum of squares stays within a limit (Venzon
and Moolgavkar, Appl. Stat. 37, 87, 1988). Each step goes to that point of the damped Gauss–Newton
model, so the damping acts as a trust region. Many members, one for each end, advance together.

The solved linear parameters can raise the quantity further. They enter as one last coordinate, the
`shift`, in standard errors: it adds its own square to the sum.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.optimise import levenberg_marquardt as lm
from fitkit.progress import pulse

# From points and their members: the residuals, the quantity, and its change for a shift of 1.
Measure = Callable[[FloatArray, Any], tuple[FloatArray, FloatArray, FloatArray]]

TOLERANCE = 0.04  # in the sum of squares; the last step is applied without being evaluated
NEARLY = 0.4  # excess over the limit at which a point still shows where the end is
_LAST_ADVANCE = 0.02  # A longer one is along a flat valley, and must be evaluated.
_CAUTION = 0.3  # share of the advance that is made from a point outside the limit
_CLIFF = 2e-3  # of the distance covered; a failed step this short ends the search
_MOST_DAMPING = 1e7  # The shift is not damped, so its step alone could fail for ever.
_ROUNDING, _NO_STEP, _OUTSIDE = 1e-12, 1e-7, -1e100


class Outcome(NamedTuple):
    """`value` is the estimated end, and `excess` that of the best point over its limit.

    A member that has not `converged` stopped at a bound or at a jump, or else is `unfinished`.
    """

    value: float
    excess: float
    converged: bool
    unfinished: bool
    had_to_retreat: bool


class _Proposal(NamedTuple):
    step: FloatArray
    advance: FloatArray  # of the quantity, up to the end of the model
    slack: FloatArray  # by how much the sum of squares could fall with the quantity held
    correction: FloatArray  # the step that would do that


class EndSearch:
    """The quantity must be of order 1, and 0 at the optimum. `starts` have the shift last.

    Each member has its own limit and `bounds`; equal bounds hold a coordinate. Its `precision` is
    the largest advance that is ever neglected. After `run`, `points` has the best point of each,
    `trails` its points near the profile, and `lowest` the best fit that any member passed.
    """

    def __init__(
        self,
        measure: Measure,
        starts: FloatArray,
        limits: FloatArray,
        bounds: tuple[FloatArray, FloatArray],
        precision: FloatArray,
    ) -> None:
        count, size = len(starts), starts.shape[1] - 1
        self._measure, self._limits, self._precision = measure, limits, precision
        free = np.flatnonzero((bounds[0] < bounds[1]).any(axis=0))
        self._offsets = np.vstack([np.zeros(size), lm.DIFFERENCE * np.eye(size)[free]])
        self._axes, self._damped = np.append(free, size), np.append(np.ones(len(free)), 0)
        self._unit, no_bound = np.eye(size + 1)[self._axes], np.full((count, 1), np.inf)
        self._low, self._high = np.hstack([bounds[0], -no_bound]), np.hstack([bounds[1], no_bound])
        self._unbounded = np.isinf(self._high - self._low).any(axis=0)

        self._x = np.clip(starts, self._low, self._high)
        self._local = self._linearise(np.arange(count))
        self._damping, self._uphill = np.full(count, lm.FIRST_DAMPING), np.zeros(count, dtype=int)
        self.points, self._best = self._x.copy(), self._local.copy()
        self._merit, self._value = np.full(count, -np.inf), self._local[:, 0, -1].copy()
        self._converged, self._stopped, self._retreated = np.zeros((3, count), dtype=bool)
        self.trails: list[list[FloatArray]] = [[] for _ in starts]
        self.lowest, self._least = self._x[0].copy(), np.inf

    def run(self, iterations: int, enough: Any = np.inf) -> list[Outcome]:
        """A member also stops when its quantity is more than `enough`."""
        active, enough = np.arange(len(self._x)), np.broadcast_to(enough, len(self._x))
        for iteration in range(iterations + 1):
            pulse()
            proposal = self._propose(active)
            is_better, stop, failed = self._judge(active, proposal, enough[active])
            if iteration:
                direct = active[is_better & (self._uphill[active] == 0)]
                lowered = self._damping[direct] / lm.LOWER
                self._damping[direct] = np.maximum(lowered, lm.LEAST_DAMPING)
            self._uphill[active] = np.where(is_better, 0, self._uphill[active] + 1)
            step = proposal.step
            if (retreat := failed | (self._uphill[active] > lm.PATIENCE)).any():
                step[retreat], stop[retreat] = self._retreat(active[retreat])
            self._stopped[active] = stop = stop | (np.abs(step).max(axis=1) < _NO_STEP)
            active, step = active[~stop], step[~stop]
            if not len(active) or iteration == iterations:
                break
            moved = np.maximum(self._x[active] + step @ self._unit, self._low[active])
            self._x[active] = np.minimum(moved, self._high[active])
            self._local[active] = self._linearise(active)
        excess = self._best[:, 0, 0] - self._limits
        columns = self._value, excess, self._converged, ~self._stopped, self._retreated
        return list(map(Outcome, *(column.tolist() for column in columns)))

    def _judge(self, active: Any, proposal: _Proposal, enough: FloatArray) -> tuple[Any, Any, Any]:
        """Keep the better points. Returns which are better, which may stop, and which failed."""
        (_, advance, slack, correction), x, merit = proposal, self._x[active], self._merit[active]
        cost, value = self._local[active, 0, 0], self._local[active, 0, -1]
        excess = cost - self._limits[active]
        inside, on_the_profile = excess < NEARLY, slack < TOLERANCE
        at_the_end = on_the_profile & (np.abs(excess) < TOLERANCE)
        negligible = _LAST_ADVANCE * np.maximum(value / 2, 1)
        at_the_end &= np.abs(advance) < np.minimum(negligible, self._precision[active])
        # Any point inside is better than any outside. One just outside counts for less.
        own = np.where(inside, value + 2 * np.minimum(advance, 0), _OUTSIDE * (1 + cost))
        is_better = (own > merit) | (at_the_end & (value + advance > merit))
        # At the end of the range, it still looks for the best fit.
        blocked = inside & (np.abs(advance) < _ROUNDING)
        is_better |= blocked & (value > merit - _ROUNDING) & (cost < self._best[active, 0, 0])

        better, kept = active[is_better], is_better & inside
        self.points[better], self._best[better] = x[is_better], self._local[better]
        self._merit[better], self._converged[better] = own[is_better], at_the_end[is_better]
        rest = np.where(at_the_end, advance, np.minimum(advance, 0))
        self._value[better] = (value + rest)[is_better]
        for member, point in zip(active[kept], (x + correction @ self._unit)[kept], strict=True):
            self.trails[member].append(point)
        if excess[lowest := excess.argmin()] < self._least:
            self.lowest, self._least = x[lowest], excess[lowest]
        stop = kept & (at_the_end | (value > enough) | (blocked & on_the_profile))
        return (
            is_better,
            stop,
            ~is_better & (inside | ((excess > slack) & (value + advance < merit))),
        )

    def _retreat(self, members: Any) -> tuple[FloatArray, Any]:
        """Back to the best point, with a shorter step. Returns that, and whether to give up."""
        x, best = self._x[members], self._best[members]
        away = (x - self.points[members]) / lm.sizes(x, self._unbounded)
        budget = np.abs(self._limits[members] - best[:, 0, 0]) + NEARLY
        damping = np.maximum(self._damping[members], budget / ((away**2).sum(axis=1) + 1e-30))
        self._x[members], self._local[members] = self.points[members], best
        self._damping[members], self._uphill[members] = lm.RAISE * damping, 0
        self._retreated[members] = True
        proposal = self._propose(members)
        least = np.minimum(_CLIFF * np.abs(best[:, 0, -1]), self._precision[members])
        is_stuck = (np.abs(proposal.advance) < least) & (self._merit[members] > _OUTSIDE)
        return proposal.step, is_stuck | (self._damping[members] > _MOST_DAMPING)

    def _linearise(self, members: Any) -> FloatArray:
        """The Gauss–Newton matrix, with one more column for the quantity and its slopes."""
        x, shape = self._x[members], (len(members), len(self._offsets))
        points = (x[:, None, :-1] + self._offsets).reshape(shape[0] * shape[1], x.shape[1] - 1)
        residuals, value, error = self._measure(points, members.repeat(shape[1]))
        shift, error = x[:, -1], error.reshape(shape)
        local = np.zeros((len(x), shape[1] + 1, shape[1] + 2))
        local[:, :-1, :-2] = lm.gauss_newton(lm.differenced(residuals.reshape(*shape, -1)))
        local[:, 0, 0] += shift**2
        local[:, -1, 0], local[:, -1, -2], local[:, -1, -1] = shift, 1, error[:, 0]
        local[:, :-1, -1] = lm.differenced(value.reshape(shape) + shift[:, None] * error)
        return np.where(np.isfinite(local), local, 0)

    def _propose(self, members: Any) -> _Proposal:
        x, local, axes = self._x[members], self._local[members], self._axes
        room = (self._low[members] - x)[:, axes], (self._high[members] - x)[:, axes]
        size, excess = lm.sizes(x, self._unbounded)[:, axes], local[:, 0, 0] - self._limits[members]
        gradients = local[:, 1:][:, :, [0, -1]]  # of half the sum of squares, and of the quantity
        found: list[FloatArray] = []

        def step_from(solutions: FloatArray) -> FloatArray:
            newton, outward = solutions[:, :, 0], solutions[:, :, 1]
            (gain, tilt), (_, variance) = (gradients.transpose(0, 2, 1) @ solutions).transpose(
                1, 2, 0
            )
            variance = np.maximum(variance, 1e-100)
            # Lagrange multipliers: to hold the quantity where it is, and on to the limit.
            holding = tilt / variance
            further = np.sqrt(np.maximum(gain - excess, 0) / variance) - holding
            correction = holding[:, None] * outward - newton
            found[:] = further * variance, gain - tilt * holding, correction
            longest = lm.LONGEST_STEP / (np.abs(outward / size).max(axis=1) + 1e-100)
            further = np.minimum(further, longest)
            further = np.where(excess < NEARLY, further, np.minimum(further, _CAUTION * further))
            return correction + further[:, None] * outward

        damping = self._damping[members, None] * self._damped / size**2
        step = lm.bounded_solve(local[:, 1:, 1:-1], damping, gradients, step_from, room)[1]
        return _Proposal(lm.shortened(step, room, size), *found)
