"""Simulated files for the batch tests. One exponential with a known switch fits quickly."""

from pathlib import Path

import numpy as np

import fitkit

QUICK = {"model": "exponential", "on": 0, "noise": "white"}
QUICK_FLAGS = ("--model", "exponential", "--on", "0", "--noise", "white")
TIME = np.linspace(-40, 400, 111)
MODEL_FILE = "import fitkit\nmodel = fitkit.define_model('own', lambda z: 1 / (1 + {} * z))\n"


def rise(tau, seed=0, time=TIME):
    noise = np.random.default_rng([seed, round(tau)]).normal(0, 0.002, len(time))
    return 5 - np.expm1(-np.maximum(time, 0) / tau) + noise


def write_table(path, columns, time=TIME):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = [
        ",".join(f"{cell:.8g}" for cell in row) for row in zip(time, *columns.values(), strict=True)
    ]
    path.write_text("\n".join(["# simulated", ",".join(["Time (s)", *columns]), *rows]), "utf-8")
    return path


def write_run(path, tau, seed=0):
    return write_table(path, {"R (Ω)": rise(tau, seed)})


def write_spectra(folder, tau):
    """Fringes whose optical thickness rises by 50 nm from t = 30 s, a spectrum every 10 s."""
    Path(folder).mkdir(parents=True)
    wavelength = np.linspace(450, 900, 200)
    for index, level in enumerate(rise(tau, time=10.0 * np.arange(16) - 30)):
        fringes = 0.3 + 0.1 * np.cos(2 * np.pi * (8000 + 50 * level) / wavelength)
        np.savetxt(Path(folder, f"s{index}.txt"), np.c_[wavelength, fringes], header="simulated")


def write_dark(path, level):
    np.savetxt(path, np.c_[np.linspace(450, 900, 200), level * np.linspace(1, 2, 200)])


def quick(files, **options):
    return fitkit.batch(files, **{**QUICK, "workers": 1, **options})


def contents(folder):
    """Every file but the journal, whose lines are in the order of finishing."""
    files = (p for p in Path(folder).rglob("*") if p.is_file() and p.suffix != ".journal")
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files if p.name[0] != "."}
