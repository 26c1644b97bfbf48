"""Time and memory of reading, beside pandas.read_csv. Run: python benchmarks/reading.py

The files are simulated. Times are the least processor time of three runs, and memory is the peak
that tracemalloc sees in a run of its own.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import fitkit


def seconds(run: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        start = time.process_time()
        run()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def megabytes(run: Callable[[], object]) -> float:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def write_table(path: Path, rows: int, layout: str) -> dict:
    """Write the file, and return what pandas must be told to read it."""
    elapsed = np.arange(rows) * 0.01
    signal = 1e3 + 50 * np.sin(elapsed / 100) + np.random.default_rng(0).normal(size=rows)
    header, options = "Time (s),R (Ohm)\n", {}
    times = [f"{t:.2f}" for t in elapsed]
    if layout == "dates":
        times = (
            np.datetime64("2025-03-01T22:00") + np.arange(rows) * np.timedelta64(10, "ms")
        ).astype(str)
        header, options = "Time,R (Ohm)\n", {"parse_dates": [0]}
    text = header + "".join(f"{t},{r:.6f}\n" for t, r in zip(times, signal, strict=True))
    if layout == "European":
        text = "Messung 7\n\n" + text.replace(",", ";").replace(".", ",")
        text, options = text.replace("\n", "\r\n"), {"sep": ";", "decimal": ",", "skiprows": 2}
    path.write_bytes(text.encode())
    return options


def tables(folder: Path) -> None:
    print("| Layout | Rows | fitkit (s) | pandas (s) | Ratio | fitkit (MB) |\n" + "|---" * 6 + "|")
    cases = [("plain", 250_000), ("plain", 10**6), ("plain", 4 * 10**6)]
    for layout, rows in [*cases, ("European", 10**6), ("dates", 10**6)]:
        path = folder / "run.csv"
        options = write_table(path, rows, layout)
        read = partial(fitkit.read, path)
        assert len(read()) == rows
        ours, theirs = seconds(read), seconds(partial(pd.read_csv, path, **options))
        figures = f"{ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} | {megabytes(read):.0f}"
        print(f"| {layout} | {rows:,} | {figures} |")


def spectra(folder: Path) -> None:
    print("\n| Spectra of 2048 points | Time (s) | Memory (MB) |\n|---|---|---|")
    wavelength = np.linspace(400, 1000, 2048)
    for count in (100, 400):
        for n in range(count):
            fringes = 0.3 + 0.1 * np.cos(2 * np.pi * (12000 + n / 10) / wavelength)
            np.savetxt(folder / f"spectrum{n}.txt", np.c_[wavelength, fringes], fmt="%.5f")
        run = partial(fitkit.eot, folder, interval=1)
        assert len(run()) == count
        print(f"| {count} | {seconds(run, 1):.1f} | {megabytes(run):.1f} |")


if __name__ == "__main__":
    for benchmark in (tables, spectra):
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(Path(scratch))
