"""Write the simulated datasets: python datasets/make.py [FOLDER]"""

import sys
import tomllib
from itertools import product
from pathlib import Path

import numpy as np

import fitkit

HERE = Path(__file__).parent


def simulate(options: dict, truth: dict, recipe: dict) -> np.ndarray:
    time = np.linspace(0, recipe["duration"], recipe["points"])
    noise = np.random.default_rng(recipe["seed"]).normal(0, recipe["sigma"], len(time))
    signal = truth["baseline"] + noise
    amplitudes = [value for key, value in truth.items() if key.startswith("amplitude")]
    ons, offs = np.atleast_1d(options["on"]), np.atleast_1d(options.get("off"))
    shapes = recipe.get("shapes") or {"tau": truth["tau"], "alpha": truth["alpha"]}
    kind = {name: options[name] for name in ("model", "recovery") if name in options}
    for amplitude, on, off in zip(amplitudes, ons, offs, strict=True):
        parameters = shapes | {"amplitude": amplitude}
        signal += fitkit.simulate(time, parameters, on=on, off=off, **kind).signal
    return np.column_stack([time, signal])


def save(path: Path, rows: np.ndarray, column: str) -> None:
    header = f"# simulated\nTime (s),{column}"
    np.savetxt(path, rows, fmt="%g,%.3f", header=header, comments="", encoding="utf-8")


def write_campaign(folder: Path) -> None:
    """Three devices at three concentrations. Their mean sensitivity is 0.1 % per ppm."""
    devices = {"A": (200, 0.9e-3, 55), "B": (240, 1.0e-3, 60), "C": (180, 1.1e-3, 66)}
    for seed, (device, ppm) in enumerate(product(devices, (25, 50, 100))):
        baseline, sensitivity, tau = devices[device]
        amplitude = baseline * sensitivity * ppm
        truth = {"tau": tau, "alpha": 0, "baseline": baseline, "amplitude": amplitude}
        recipe = {"duration": 720, "points": 241, "sigma": 0.02, "seed": seed}
        rows = simulate({"on": 180, "off": 420}, truth, recipe)
        save(folder / f"{device}_{ppm}ppm.csv", rows, "Resistance (kΩ)")


def write_series(folder: Path) -> None:
    """Three films with plain diffusion at D = 2e-13 m²/s."""
    for micrometres in (2, 5, 10):
        tau = (micrometres * 1e-6) ** 2 / 2e-13
        sizes = {"baseline": 2800 * micrometres, "amplitude": 8 * micrometres}
        recipe = {"duration": 4 * tau, "points": 201, "sigma": 0.1, "seed": micrometres}
        rows = simulate({"on": tau / 2}, {"tau": tau, "alpha": 0, **sizes}, recipe)
        save(folder / f"{micrometres}um.csv", rows, "EOT (nm)")


folder = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
for name, entry in tomllib.loads((HERE / "index.toml").read_text(encoding="utf-8")).items():
    if recipe := entry.get("recipe"):
        rows = simulate(entry["options"], entry["truth"], recipe)
        save(folder / f"{name}.csv", rows, recipe["column"])

for name, write in {"campaign": write_campaign, "thickness-series": write_series}.items():
    (folder / name).mkdir(exist_ok=True)
    write(folder / name)
