"""Write the simulated datasets from index.toml: python datasets/make.py [FOLDER]"""

import sys
import tomllib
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


folder = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
for name, entry in tomllib.loads((HERE / "index.toml").read_text(encoding="utf-8")).items():
    if recipe := entry.get("recipe"):
        np.savetxt(
            folder / f"{name}.csv",
            simulate(entry["options"], entry["truth"], recipe),
            fmt="%g,%.3f",
            header=f"# simulated\nTime (s),{recipe['column']}",
            comments="",
            encoding="utf-8",
        )
