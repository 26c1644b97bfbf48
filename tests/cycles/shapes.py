"""Simulated records in the shapes that make switches hard to find, with their true switches."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from tests.cycles.records import noise

KINDS = ("cycle", "cycle", "cycle", "cycle", "uptake", "train", "layers")
FEATURES = {
    "sloping": 0.3,
    "creeping": 0.3,
    "two stages": 0.15,
    "weak recovery": 0.25,
    "overshoot": 0.15,
    "instant step": 0.1,
    "rounded": 0.15,
    "spikes": 0.25,
    "wild start": 0.07,
    "jump": 0.07,
    "uneven": 0.25,
}


@dataclass(frozen=True)
class Record:
    """`switches` alternate on and off. The last off is missing if the record ends first."""

    time: np.ndarray
    signal: np.ndarray
    switches: np.ndarray
    half_times: np.ndarray
    features: tuple[str, ...]
    stands_out: bool

    @property
    def is_clear(self):
        """Each phase has 6 rows, and each switch `stands_out`: it moves the signal by 8 times the
        noise, and by more than the baseline moves in the same time."""
        rows = np.diff(np.searchsorted(self.time, [-np.inf, *self.switches, np.inf]))
        return self.stands_out and rows.min() >= 6

    def thinned(self, rng):
        """To between a half and a tenth of the rows, with at least 8 in the shortest phase."""
        shortest = np.diff(np.searchsorted(self.time, [*self.switches, np.inf]))
        stride = int(np.clip(rng.integers(2, 11), 1, max(shortest[shortest > 0].min() // 8, 1)))
        return replace(self, time=self.time[::stride], signal=self.signal[::stride])

    def cropped(self, rng):
        """To 10 to 70 % of the baseline, and 40 to 90 % of the last phase."""
        first, last = self.switches[[0, -1]]
        start = first - rng.uniform(0.1, 0.7) * (first - self.time[0])
        rows = (self.time >= start) & (
            self.time <= last + rng.uniform(0.4, 0.9) * (self.time[-1] - last)
        )
        return replace(self, time=self.time[rows], signal=self.signal[rows])

    def is_found(self, exposures):
        """All switches and no others, each within 5 % of the exposure's length, a quarter of the
        half-time that follows it, or two samples."""
        found = [t for each in exposures for t in (each.on, each.off)]
        found = np.array(found[:-1] if found and found[-1] is None else found, dtype=float)
        length = np.diff([*self.switches, self.time[-1]])[0]
        reach = np.maximum(self.half_times / 4, max(0.05 * length, 2 * np.diff(self.time).max()))
        return len(found) == len(self.switches) and bool(
            np.all(np.abs(found - self.switches) <= reach)
        )


def rise(rng):
    """A name and a curve from 0 to 1, of a delay in units of about its half-time."""
    power, stages, share = rng.uniform(0.5, 0.9), rng.uniform(1.5, 3.5), rng.uniform(0.3, 0.8)
    curves = {
        "exponential": lambda u: 1 - 0.5**u,
        "stretched": lambda u: 1 - 0.5 ** (u**power),
        "diffusion": lambda u: np.sqrt(1 - 0.75**u),
        "fast and slow": lambda u: 1 - share * 0.5 ** (2 * u) - (1 - share) * 0.5 ** (u / 8),
        "S-shaped": lambda u: special.gammainc(stages, stages * u),
    }
    name = str(rng.choice(list(curves)))
    return name, lambda delay: curves[name](np.maximum(delay, 0))


def varied(rng, blanks=()):
    """An exposure lasts 1. `blanks` are real signals with no response, used in 2 records of 3."""
    kind = str(rng.choice(KINDS))
    has = {name for name, chance in FEATURES.items() if rng.random() < chance}
    count = {"train": rng.integers(2, 9), "layers": rng.integers(2, 5)}.get(kind, 1)
    lead, purge = 10 ** rng.uniform(-0.7, 0.6), 10 ** rng.uniform(-0.3, 0.6)
    ons = lead + (1 + purge) * np.arange(count)
    end = ons[-1] + 1 + purge * (kind != "uptake")
    steps = np.ones(int(end * 10 ** rng.uniform(1.4, 3)))
    steps *= rng.uniform(0.3, 1.7, len(steps)) if "uneven" in has else 1
    time = (np.cumsum(steps) - steps[0]) / steps.sum() * end

    (shape, up), (_, down) = rise(rng), rise(rng)
    half = 10 ** rng.uniform(-1.6, -0.8 if kind == "layers" else -0.3)
    back = min(half * 10 ** rng.uniform(-0.4, 0.7), purge / 2)
    has -= {"weak recovery"} if kind in ("train", "uptake") else set()
    weak = "weak recovery" in has or kind == "layers"
    returns = rng.uniform(0.08, 0.25) if weak else rng.uniform(0.4, 1)
    second, stage = (
        rng.uniform(0.4, 0.8),
        rng.uniform(0.1, 0.4) * ("two stages" in has and half > 0.15),
    )
    step, beyond = rng.uniform(0.1, 0.5) * ("instant step" in has), rng.uniform(0.1, 0.3)

    def uptake(delay):
        return step * (delay > 0) + up(delay / half) + stage * up((delay - second) / half)

    def recovery(delay):
        overshoots = "overshoot" in has and not weak
        return (returns + beyond * overshoots) * down(delay / back) - beyond * overshoots * (
            1 - 0.5 ** (np.maximum(delay, 0) / back / 5)
        )

    sizes = np.sort(rng.uniform(0.2 if kind == "train" else 0.5, 1, count))[:: rng.choice([-1, 1])]
    signal = sum(
        size
        / sizes.max()
        * (uptake(np.minimum(time - on, 1)) / uptake(1.0) - recovery(time - on - 1))
        for size, on in zip(sizes, ons, strict=True)
    )
    baseline = ("sloping" in has) * rng.uniform(-0.2, 0.12) * time
    baseline += (
        ("creeping" in has) * rng.uniform(-0.6, 0.6) * np.exp(-time / (lead * rng.uniform(0.2, 2)))
    )
    if len(blanks) and rng.random() < 2 / 3:
        has.add("real noise")
        scatter = from_blank(rng, blanks[rng.integers(len(blanks))], len(time))
    else:
        scatter = noise(rng, len(time), 10 ** rng.uniform(-3.3, -1.7), rng.choice([0, 0.8]))
    switches = np.c_[ons, ons + 1].ravel()[: -1 if kind == "uptake" else None]
    moved, drifted = (
        np.abs(np.diff(np.interp([*switches, end], time, v))) for v in (signal, baseline)
    )
    clean, signal = signal + baseline, signal + baseline + scatter
    if "rounded" in has:
        signal = np.round(signal * (levels := rng.uniform(40, 150))) / levels
    stands_out = bool(np.all(moved > np.maximum(8 * np.std(signal - clean), drifted)))
    if "spikes" in has:
        rows = rng.integers(len(time), size=rng.integers(1, 2 + len(time) // 50))
        signal[rows] += rng.uniform(-2, 2, len(rows))
    if "wild start" in has:
        signal[: rng.integers(1, 4)] += rng.choice([-1, 1]) * 10 ** rng.uniform(0, 2)
    if "jump" in has:
        when = rng.choice(
            [rng.uniform(0.3, 0.7) * lead, end - rng.uniform(0.1, 0.3) * min(purge, 1)]
        )
        signal += rng.choice([-1, 1]) * rng.uniform(0.2, 1) * (time > when)

    unit, origin = 10 ** rng.uniform(-1, 4), rng.choice([0, 1e5])
    signal = rng.choice([-1, 1]) * 10 ** rng.uniform(-9, 6) * (signal + rng.uniform(-50, 50))
    return Record(
        origin + unit * time,
        signal,
        origin + unit * switches,
        unit * np.resize([half, back], len(switches)),
        (kind, shape, *sorted(has)),
        stands_out,
    )


def from_blank(rng, blank, count):
    """Mirrored to that length, without its slope, and scaled to 0.1 to 2 % of the response."""
    rows = np.arange(len(blank))
    level = blank - np.polyval(np.polyfit(rows, blank, 1), rows)
    return np.resize(np.r_[level, level[::-1]], count) / level.std() * 10 ** rng.uniform(-3, -1.7)
