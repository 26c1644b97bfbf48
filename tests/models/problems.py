"""Seeded simulated problems for the lmfit classes, from the independent solver."""

from types import SimpleNamespace

import numpy as np

from fitkit import CycleModel, RecoveryModel, UptakeModel
from tests import solver


def share(t, tau, alpha, on=None, off=None, kind="adsorbing"):
    """The `wall` response as a share of its steady state."""
    steady = solver.steady_state(alpha)
    if on is None:
        return solver.recovery((t - off) / tau, alpha, kind=kind) / steady
    rise = solver.uptake((t - on) / tau, alpha) / steady
    if off is None:
        return rise
    if kind == "free":
        return np.where(t < off, rise, share(t, tau, alpha, off=off, kind=kind))
    return rise - solver.uptake((t - off) / tau, alpha) / steady


def random_problem(seed):
    """τ from 1e-6 to 1e5 s, α to 10, steps from 1e-12 to 1e9 on offsets up to 1e6 times larger."""
    rng = np.random.default_rng(seed)
    tau, alpha = 10 ** rng.uniform(-6, 5), rng.choice([1, 3, 10]) * rng.random()
    span = rng.uniform(6, 25) * tau / (alpha**2 + 2.5)
    t = np.sort(rng.uniform(0, span, rng.integers(100, 400)))
    early, late = span * rng.uniform(0.03, 0.2), span * rng.uniform(0.5, 0.7)
    model, switches = [
        (UptakeModel, {"on": early}),
        (RecoveryModel, {"off": early}),
        (CycleModel, {"on": early, "off": late}),
    ][seed % 3]
    amplitude = rng.choice([-1, 1]) * 10 ** rng.uniform(-12, 9)
    noise = amplitude * 10 ** rng.uniform(-3, -1.3) * rng.standard_normal(len(t))
    y = amplitude * (10 ** rng.uniform(0, 6) + share(t, tau, alpha, **switches)) + noise
    truth = {"tau": tau, "alpha": alpha, "k": alpha**2 / tau, "amplitude": amplitude}
    return SimpleNamespace(model=model(), t=t, y=y, truth=truth, chisqr=noise @ noise)


if __name__ == "__main__":
    reached, scores = 0, {"tau": [], "alpha": [], "k": []}
    for problem in map(random_problem, range(300)):
        y, t = problem.y, problem.t
        result = problem.model.fit(y, problem.model.guess(y, t=t), t=t)
        reached += result.chisqr <= problem.chisqr
        for name, found in scores.items():
            if (error := result.params[name].stderr or np.inf) < np.inf:
                found.append(abs(result.params[name].value - problem.truth[name]) / error)
    print(f"{reached} of 300 fits are as good as the true parameters")
    for name, found in scores.items():
        covered = np.mean(np.less(found, 1.96))
        print(f"{name}: {len(found)} finite errors, {covered:.0%} cover, worst {max(found):.1f}")
