"""How often intervals hold the truth, for the calibration study and its small version."""

import numpy as np

import fitkit
from tests.records import uptake_record

NAMES = ("D", "alpha", "k")
TAU, THICKNESS = 100.0, 5e-6


def holds(parameter, truth):
    low, high = parameter.low, parameter.high
    return (low is None or low <= truth) and (high is None or truth <= high)


def coverage(seeds, alpha, rho, onset_known):
    """For each name, a row per record: the profile covers, it is closed, the covariance covers."""
    truth = {"D": THICKNESS**2 / TAU, "alpha": alpha, "k": alpha**2 / TAU}
    found = {name: [] for name in NAMES}
    for seed in seeds:
        record = uptake_record(seed, alpha, TAU, rho=rho)
        result = fitkit.fit(record, on=0 if onset_known else None, thickness=THICKNESS)
        errors = covariance_errors(result, onset_known)
        for name in NAMES:
            fitted = result.parameters[name]
            plain = abs(fitted.value - truth[name]) <= 1.96 * errors[name]
            found[name].append((holds(fitted, truth[name]), fitted.status == "determined", plain))
    return found


def covariance_errors(result, onset_known):
    """The textbook errors, σ²(JᵀJ)⁻¹, at the same optimum; NaN where that matrix fails."""
    time = result.records[0].data.time
    if "on" not in result.parameters:  # taken for several cycles, which counts against it
        return dict.fromkeys(NAMES, np.nan)
    names = ["tau", "alpha", "on"][: 3 - onset_known]
    best = {name: parameter.value for name, parameter in result.parameters.items()}

    def shape(tau, alpha, on, **_):
        rise = fitkit.uptake(np.maximum(time - on, 0) / tau, alpha)
        return rise / fitkit.steady_state(alpha)

    steps = {"tau": 1e-5 * best["tau"], "alpha": 1e-5 * max(best["alpha"], 0.1), "on": 1e-6}
    centre = shape(**best)
    slopes = [(shape(**best | {n: best[n] + steps[n]}) - centre) / steps[n] for n in names]
    jacobian = np.array([*(best["amplitude"] * np.array(slopes)), centre, np.ones(len(time))])
    variance = result.rms**2 * len(time) / (len(time) - len(jacobian))
    covariance = variance * np.linalg.inv(jacobian @ jacobian.T)[:2, :2]
    tau, alpha = best["tau"], best["alpha"]
    gradients = {
        "D": [-best["D"] / tau, 0],
        "alpha": [0, 1],
        "k": [-best["k"] / tau, 2 * alpha / tau],
    }
    with np.errstate(invalid="ignore"):
        return {name: np.sqrt(np.array(g) @ covariance @ g) for name, g in gradients.items()}
