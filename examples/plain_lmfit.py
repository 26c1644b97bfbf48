"""Fit a simulated gas cycle on a drifting baseline, using only lmfit's own interface.

python examples/plain_lmfit.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from lmfit.models import LinearModel
from matplotlib.figure import Figure

from fitkit import CycleModel

model = CycleModel("wall", recovery="free", thickness="5 um") + LinearModel()

t = np.linspace(0, 1200, 400)
truth = model.make_params(
    amplitude=-3e-9, baseline=2e-7, tau=250, alpha=2, on=100, off=500, slope=4e-13, intercept=0
)
current = model.eval(truth, t=t, x=t) + np.random.default_rng(1).normal(0, 2e-11, len(t))

# LinearModel calls its variable x, so the times are given under both names.
result = model.fit(current, model.guess(current, t=t), t=t, x=t)
print("Simulated data, with tau = 250 s, alpha = 2 and D = 1e-13 m^2/s")
print(result.fit_report(show_correl=False))

figure = Figure(figsize=(6, 3.5), layout="constrained")
axes = figure.subplots()
axes.plot(t, 1e9 * current, ".", color="0.6", label="simulated")
axes.plot(t, 1e9 * result.best_fit, label="fit")
axes.set(xlabel="time (s)", ylabel="current (nA)")
axes.legend()
folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "plain_lmfit.png", dpi=100)
