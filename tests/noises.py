"""Known responses on real blanks and on simulated slow noise, for tests and benchmarks."""

import numpy as np

import fitkit
from tests.coverage import holds
from tests.records import noise, pace, response

# Channels, and the minutes between the start-up and the first exposure.
CHEMIRESISTORS = {1: (4, 0, 360), 2: (6, 30, 720)}


def real_blanks(reference, lengths=(120, 240, 360, 690)):
    """Stretches of so many minutes, each half a length after the last, as (time, signal)."""
    for sample, (channels, first, last) in CHEMIRESISTORS.items():
        path = reference / f"data/chemiresistors/sample{sample}/dataSample_{sample}.dat"
        for channel in range(channels):
            whole = fitkit.read(path, signal=channel + 2)
            for length in lengths:
                for start in range(first, last - length + 1, length // 2):
                    rows = (whole.time >= 60 * start) & (whole.time < 60 * (start + length))
                    yield whole.time[rows] - whole.time[rows][0], whole.signal[rows]


def simulated_blank(rng, kind, count=400, uneven=False):
    """A random walk is exact at any times; 1/f noise is cut from a record 16 times as long."""
    time = np.sort(rng.uniform(0, count, count)) if uneven else np.arange(count, dtype=float)
    white = rng.standard_normal(count)
    if kind in ("white", "AR(1)"):
        return time, white if kind == "white" else noise(rng, count, 0.8)
    if kind == "walk":
        slow = np.cumsum(np.sqrt(np.diff(time, prepend=0)) * rng.standard_normal(count))
    else:
        spectrum = np.fft.rfft(rng.standard_normal(32 * count))
        series = np.fft.irfft(spectrum / np.sqrt(np.maximum(np.arange(len(spectrum)), 1)))
        slow = series[np.round(2 * time).astype(int)]
    return time, white + slow / slow.std() * 10 ** rng.uniform(-0.5, 1)


def with_response(blank, rng, size, cycle=False):
    """A `wall` response `size` times the blank's deviation: the transient, options and truth."""
    time, signal = blank
    span, alpha = time[-1], rng.uniform(0.7, 2)
    on = span * rng.uniform(0.1, 0.3)
    off = on + (span - on) * 0.45 if cycle else None
    tau = ((off or span) - on) / rng.uniform(4, 10) / pace(alpha)
    amplitude = rng.choice([-1, 1]) * size * signal.std()
    clean = amplitude * response(time, tau, alpha, on=on, off=off)
    truth = {"tau": tau, "alpha": alpha, "k": alpha**2 / tau, "amplitude": amplitude}
    return fitkit.Transient(time, signal + clean, simulated=True), {"on": on, "off": off}, truth


def outcome(result, truth):
    """Whether each interval holds the truth, whether that of τ is closed, and the verdict."""
    found = result.parameters  # A record taken for several exposures has no one amplitude.
    covered = {name: name in found and holds(found[name], value) for name, value in truth.items()}
    closed = result.parameters["tau"].status == "determined"
    return covered | {"closed": closed, "poor": result.verdict == "poor"}
