"""Running emcee until the chain is long enough, with nothing to tune.

Its moves are differential evolution (ter Braak, Stat. Comput. 16, 239, 2006) and an independence
proposal. It stops by the autocorrelation time (Goodman and Weare, CAMCoS 5, 65, 2010).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import emcee
import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.mcmc.anchors import Anchors
from fitkit.inference.mcmc.proposal import MixtureProposal
from fitkit.progress import advance
from fitkit.results.method import Sampler

_EVOLUTION = 0.2  # share of the moves
SAMPLER = Sampler(
    moves={
        "differential-evolution moves": _EVOLUTION,
        "independence Metropolis–Hastings jumps from a mixture of Student distributions": 1
        - _EVOLUTION,
    },
    autocorrelation_times=50,
    effective_samples=1000,
)
_WARM_UP_STEPS = (25, 25, 40, 80, 160, 320)  # After each stage the proposal is fitted again.
_GOOD_ACCEPTANCE, _LESS_PER_STAGE = 0.5, 0.06  # which ends the warm-up
_FIRST_GOAL, _SLOW, _MOST_RESTARTS = 150, 800, 3  # steps; needing more restarts the chain
_MARGIN, _MOST_GROWTH = 1.15, 3  # of the next goal, over the steps needed and those done
_STRAY, _STRAY_PER_COORDINATE = 12, 1.5  # log density below the better walkers'

LogDensity = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Chain:
    """`points` is (steps, walkers, coordinates), after the warm-up."""

    points: FloatArray
    log_density: FloatArray
    autocorrelation_time: float
    acceptance: float
    warm_up: int
    interrupted: bool

    @property
    def ess(self) -> float:
        return self.points.shape[0] * self.points.shape[1] / self.autocorrelation_time

    @property
    def converged(self) -> bool:
        long_enough = len(self.points) >= SAMPLER.autocorrelation_times * self.autocorrelation_time
        return long_enough and self.ess >= SAMPLER.effective_samples and not self.interrupted


def run_chain(
    density: LogDensity,
    walkers: FloatArray,
    anchors: Anchors,
    watched: FloatArray,
    rng: np.random.Generator,
    most_steps: float,
) -> Chain:
    """Sample from `walkers`. The rows of `watched` are the combinations that must have mixed."""
    sampler = _sampler(density, walkers, None, rng)
    warm_up, interrupted, time = 0, False, None
    try:
        for stage, steps in enumerate(_WARM_UP_STEPS):
            _advance(sampler, walkers, steps, "Warming up", steps)
            warm_up += steps
            walkers = _without_strays(sampler, rng)
            settled = (
                stage > 0
                and np.mean(sampler.acceptance_fraction)
                > _GOOD_ACCEPTANCE - _LESS_PER_STAGE * stage
            )
            recent = sampler.get_chain(discard=steps // 4, flat=True)
            sampler = _sampler(density, walkers, MixtureProposal(recent, anchors, rng), rng)
            if settled:
                break
        goal, restarts = _FIRST_GOAL, 0
        state: Any = walkers
        while (goal := int(min(goal, most_steps))) > sampler.iteration:
            time = None
            state = _advance(sampler, state, goal - sampler.iteration, "Sampling", goal)
            time = _autocorrelation_time(sampler.get_chain() @ watched.T)
            needed = time * max(
                SAMPLER.autocorrelation_times, SAMPLER.effective_samples / len(walkers)
            )
            if needed > _SLOW and restarts < _MOST_RESTARTS and sampler.iteration < most_steps:
                # The proposal covers some visited regions badly. Fit it again, and restart.
                visited = np.vstack([recent, sampler.get_chain(flat=True)])
                warm_up, restarts, walkers = warm_up + sampler.iteration, restarts + 1, state.coords
                sampler = _sampler(density, walkers, MixtureProposal(visited, anchors, rng), rng)
                goal, state, time, recent = _FIRST_GOAL * (restarts + 1), walkers, None, visited
            elif sampler.iteration < needed:
                goal = int(min(_MARGIN * needed, _MOST_GROWTH * sampler.iteration))
    except KeyboardInterrupt:
        interrupted = True
    if not sampler.iteration:
        return Chain(walkers[None], density(walkers)[None], 1.0, 0.0, warm_up, interrupted)
    points, acceptance = sampler.get_chain(), float(np.mean(sampler.acceptance_fraction))
    time = time or _autocorrelation_time(points @ watched.T)
    return Chain(points, sampler.get_log_prob(), time, acceptance, warm_up, interrupted)


def _sampler(
    density: LogDensity, walkers: FloatArray, jump: MixtureProposal | None, rng: np.random.Generator
) -> emcee.EnsembleSampler:
    # DESnookerMove is not used, because it is biased in emcee 3.1.6.
    moves = [(emcee.moves.DEMove(), _EVOLUTION)]
    if jump:
        moves.append((emcee.moves.MHMove(jump), 1 - _EVOLUTION))
    sampler = emcee.EnsembleSampler(*walkers.shape, density, moves=moves, vectorize=True)
    sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    return sampler


def _advance(
    sampler: emcee.EnsembleSampler, start: object, steps: int, stage: str, goal: int
) -> Any:
    for state in sampler.sample(start, iterations=steps, skip_initial_state_check=True):  # noqa: B007
        advance(stage, sampler.iteration, goal)
    return state


def _without_strays(sampler: emcee.EnsembleSampler, rng: np.random.Generator) -> FloatArray:
    """The last walkers. Any with a very low density is moved to a point that another visited."""
    points, densities = sampler.get_chain(), sampler.get_log_prob()
    walkers = points[-1].copy()
    floor = np.quantile(densities[-1], 0.8) - _STRAY - _STRAY_PER_COORDINATE * walkers.shape[1]
    strays, good = densities[-1] < floor, points[densities >= floor]
    walkers[strays] = good[rng.integers(len(good), size=strays.sum())]
    return walkers


def _autocorrelation_time(chain: FloatArray) -> float:
    """The longest, in steps. A walker that never moved makes it the length of the chain."""
    if len(chain) < 2 or np.any(np.ptp(chain, axis=0) == 0):
        return float(len(chain))
    within = np.max(emcee.autocorr.integrated_time(chain, tol=0))
    # Walkers stuck in different places each look well mixed, but their means differ.
    between = len(chain) * np.max(chain.mean(axis=0).var(axis=0) / chain.var(axis=(0, 1)))
    return float(max(within, between / 2, 1))
