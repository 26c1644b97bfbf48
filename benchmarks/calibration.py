"""Do the 95 % intervals hold the truth 95 % of the time? python -m benchmarks.calibration [RECORDS]

Records come from the independent solver and are fitted with the default settings.
"""

import sys
from itertools import product

import numpy as np
from joblib import Parallel, delayed

from tests.coverage import NAMES, coverage

CASES = list(product((0, 0.3, 1, 3, 8), (0.0, 0.8), (True, False)))


def row(case: int, records: int) -> str:
    alpha, rho, known = CASES[case]
    found = coverage(range(case * 100_000, case * 100_000 + records), alpha, rho, known)
    cells = [f"{alpha:g}", "AR(1)" if rho else "white", "known" if known else "free"]
    for name in NAMES:
        profile, determined, plain = 100 * np.mean(found[name], axis=0)
        cells += [f"{profile:.1f}", f"{determined:.0f}", f"{plain:.0f}"]
    return "| " + " | ".join(cells) + " |"


if __name__ == "__main__":
    records = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    heads = [f"{name}: profile | determined | covariance" for name in ("D", "α", "k")]
    print(f"| α | Noise | Onset | {' | '.join(heads)} |\n" + "|---" * 12 + "|")
    rows = Parallel(-1, return_as="generator")(delayed(row)(i, records) for i in range(len(CASES)))
    for line in rows:
        print(line, flush=True)
