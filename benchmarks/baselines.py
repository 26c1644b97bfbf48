"""What a user would write without fitkit: a series for the `wall` model, in lmfit, bumps or emcee.

Every baseline is started at the true values, and its timing leaves out any search for them.
"""

import contextlib
import io
import time
import warnings

import emcee
import lmfit
import numpy as np

TRUTH = {"tau": 100.0, "alpha": 1.0, "amplitude": 2.0, "baseline": 5.0}
RANGES = {"tau": (1, 1e4), "alpha": (0, 100), "amplitude": (0, 10), "baseline": (0, 10)}
SIGMA = 0.02


def series(t, tau, alpha, amplitude, baseline, on=0.0, terms=200):
    """Parameters may be columns of a batch."""
    rates = (np.asarray(alpha) ** 2 + ((np.arange(terms) + 0.5) * np.pi) ** 2)[..., None, :]
    delays = (np.maximum(t - on, 0) / tau)[..., None]
    left = (np.exp(-delays * rates) @ np.swapaxes(2 / rates, -1, -2))[..., 0]
    return baseline + amplitude * (t > on) * (1 - left * alpha / np.tanh(alpha))


def effective_samples(chain):
    """The smallest over parameters, for (steps, walkers, parameters), after a fifth as burn-in.

    On so short a chain the autocorrelation time comes out low, which favours the baseline.
    """
    kept = chain[len(chain) // 5 :]
    return kept.shape[0] * kept.shape[1] / np.max(emcee.autocorr.integrated_time(kept, tol=0))


def parameters():
    made = lmfit.Parameters()
    for name, value in TRUTH.items():
        made.add(name, value, min=RANGES[name][0], max=RANGES[name][1])
    return made


def lmfit_intervals(t, y, **interval_options):
    """Seconds for a fit and `conf_interval`."""
    start = time.perf_counter()
    minimizer = lmfit.Minimizer(lambda p: y - series(t, **p.valuesdict()), parameters())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        lmfit.conf_interval(minimizer, minimizer.minimize(), **interval_options)
    return time.perf_counter() - start


def lmfit_emcee(t, y, free_onset_and_rho=False, walkers=20, steps=1500):
    """Effective samples a second."""
    free = parameters()
    free.add("sigma", SIGMA * (0.6 if free_onset_and_rho else 1), min=1e-4, max=1)
    if free_onset_and_rho:
        free.add("on", 0.01, min=-10, max=10)
        free.add("rho", 0.8, min=0, max=0.999)

    def log_likelihood(p):
        values = p.valuesdict()
        sigma, rho = values.pop("sigma"), values.pop("rho", 0.0)
        residuals = y - series(t, **values)
        squares = (1 - rho**2) * residuals[0] ** 2 + np.sum(
            (residuals[1:] - rho * residuals[:-1]) ** 2
        )
        return float(0.5 * np.log(1 - rho**2) - len(y) * np.log(sigma) - squares / (2 * sigma**2))

    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        result = lmfit.Minimizer(log_likelihood, free).emcee(
            steps=steps, nwalkers=walkers, seed=1, progress=False, float_behavior="posterior"
        )
    return effective_samples(result.chain) / (time.perf_counter() - start)


def bumps_dream(t, y, samples=30_000):
    """Effective samples a second, with the noise level given."""
    from bumps.fitters import fit
    from bumps.names import Curve, FitProblem

    def curve(t, tau, alpha, amplitude, baseline):
        return series(t, tau, alpha, amplitude, baseline)

    model = Curve(curve, t, y, np.full(len(y), SIGMA), **TRUTH)
    for name, span in RANGES.items():
        getattr(model, name).range(*span)
    np.random.seed(1)
    start = time.perf_counter()
    result = fit(
        FitProblem(model), method="dream", samples=samples, burn=0, pop=6, alpha=0, trim=False
    )
    return effective_samples(result.state.chains()[1]) / (time.perf_counter() - start)


def vectorised_emcee(t, y, walkers=32, steps=1500):
    """Effective samples a second, on a 30-term series for all walkers at once."""
    centre = np.array([*TRUTH.values(), SIGMA])
    low, high = np.array([*RANGES.values(), (1e-4, 1)]).T

    def log_posterior(points):
        *shape, sigma = np.clip(points, low + 1e-9, high).T[:, :, None]
        squares = np.sum((y - series(t, *shape, terms=30)) ** 2, axis=1)
        density = -len(y) * np.log(sigma[:, 0]) - squares / (2 * sigma[:, 0] ** 2)
        return np.where(np.all((low < points) & (points < high), axis=1), density, -np.inf)

    np.random.seed(1)
    start = time.perf_counter()
    sampler = emcee.EnsembleSampler(
        walkers, 5, log_posterior, moves=emcee.moves.DEMove(), vectorize=True
    )
    sampler.run_mcmc(centre * (1 + 1e-3 * np.random.randn(walkers, 5)), steps)
    return effective_samples(sampler.get_chain()) / (time.perf_counter() - start)
