"""Simulation-based calibration: the truth's rank in a right posterior is uniform."""

import numpy as np
from scipy import stats

import fitkit
from tests.records import noise, response

PRIORS = {"tau": "log-uniform(50, 400)", "alpha": "log-uniform(0.1, 8)"}
TIME = np.linspace(-40, 360, 200)


def ranks(seed, correlated, onset_free=False):
    """Draw every parameter from its prior, simulate, sample, and rank the truth from 0 to 1."""
    rng = np.random.default_rng(seed)
    truth = {
        "tau": np.exp(rng.uniform(*np.log([50, 400]))),
        "alpha": np.exp(rng.uniform(*np.log([0.1, 8]))),
        "sigma": np.exp(rng.uniform(*np.log([0.003, 0.03]))),
        "baseline": rng.uniform(-100, 100),
    }
    truth |= {"rho": rng.uniform()} if correlated else {}
    truth |= {"on": rng.uniform(-10, 10)} if onset_free else {}
    shape = response(TIME, truth["tau"], truth["alpha"], on=truth.get("on", 0))
    # Jeffreys' prior is uniform in the size of the curve that the amplitude makes.
    truth |= {
        "amplitude": rng.uniform(0.2, 2) / np.std(shape),
        "k": truth["alpha"] ** 2 / truth["tau"],
    }
    scatter = truth["sigma"] * noise(rng, len(TIME), truth.get("rho", 0))
    transient = fitkit.Transient(TIME, truth["baseline"] + truth["amplitude"] * shape + scatter)
    result = fitkit.fit(
        transient,
        on=None if onset_free else 0,
        phase="uptake",
        noise="ar1" if correlated else "white",
    )
    priors = PRIORS | ({"on": "uniform(-10, 10)"} if onset_free else {})
    posterior = fitkit.sample(result, seed, priors=priors).posterior
    found = {name: np.mean(posterior.samples[name] < value) for name, value in truth.items()}
    return found, posterior.converged


def uniformity(found):
    """The Kolmogorov–Smirnov p-value of each parameter's ranks."""
    return {
        name: stats.kstest([each[name] for each in found], "uniform").pvalue for name in found[0]
    }
