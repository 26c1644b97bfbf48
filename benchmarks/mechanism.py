"""Is the mechanism named rightly? python -m benchmarks.mechanism [KIND ...]

The series are simulated. With FITKIT_REFERENCE_DIR set, they have the noise of real blanks.
"""

import sys
from collections import Counter

import fitkit
from benchmarks.timeline import real_blanks
from benchmarks.validation import each, heading, row
from tests.mechanisms import KINDS, REFERENCES, series

SEEDS = range(5000, 5060)


def named(kind, seed, blanks):
    records = series(kind, seed, blanks)
    model = "exponential" if kind in REFERENCES else "diffusion"
    return fitkit.fit_shared(records, model, on=0, phase="uptake").mechanism


if __name__ == "__main__":
    blanks = [signal for _, signal in real_blanks(360, 690)]
    heading("True mechanism", "Series", "Named rightly (%)", "Otherwise named")
    for kind in sys.argv[1:] or KINDS:
        seeds = SEEDS[:12] if kind in REFERENCES else SEEDS  # Fits behind a cell are slow.
        found = Counter(each(named, ((kind, seed, blanks) for seed in seeds)))
        right = found.pop(kind.partition(",")[0], 0)
        others = ", ".join(f"`{name}` {count}" for name, count in found.items())
        row(kind, len(seeds), f"{100 * right / len(seeds):.0f}", others)
