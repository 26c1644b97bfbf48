"""How long a user waits at the command line: python -m benchmarks.waiting [OTHER_CHECKOUT]

Each time is the least of three, on the clock. Another checkout is timed in turn with this one.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.validation import heading, row

HERE = Path(__file__).parents[1]
FIT = ["-m", "fitkit", "fit", HERE / "datasets/optical-uptake.csv"]


def seconds(arguments, checkout):
    start = time.perf_counter()
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(
        [sys.executable, *arguments], cwd=checkout, env=environment, check=True, capture_output=True
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    checkouts = [HERE, *map(Path, sys.argv[1:])]
    for each in checkouts:  # as an installation does
        compileall.compile_dir(each / "fitkit", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "`import lmfit, pandas`": ["-c", "import lmfit, pandas"],
            "A plain fit": FIT,
            "With a thickness": [*FIT, "--thickness", "2um"],
            "With its report": [*FIT, "--thickness", "2um", "--overwrite", "--out", folder],
        }
        heading("Command", "This checkout (s)", *["The other (s)"] * (len(checkouts) - 1))
        for name, arguments in commands.items():
            times = [[seconds(arguments, each) for each in checkouts] for _ in range(3)]
            row(name, *(f"{min(column):.2f}" for column in zip(*times, strict=True)))
