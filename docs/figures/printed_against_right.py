"""Draw printed_against_right.png, beside this script, for theory.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fitkit import recovery, uptake
from fitkit.physics import printed, similarity

t, x = np.linspace(0, 1.2, 150) ** 2, np.linspace(0, 1, 100)
PANELS = {
    "Uptake, wall and tip": (uptake(t, 1, "wall-tip"), printed.wall_tip_uptake(t, 1)),
    "Recovery, wall and tip": (recovery(t, 1, "wall-tip"), printed.wall_tip_recovery(t, 1)),
    "Recovery, wall": (recovery(t, 1), printed.wall_recovery(t, 1)),
    "Similarity profile": (similarity.constant_flux(0.1, x), printed.similarity(0.1, x)),
}

figure = Figure(figsize=(7, 4.6), layout="constrained")
for axes, (title, (right, wrong)) in zip(figure.subplots(2, 2).flat, PANELS.items(), strict=True):
    in_depth = len(right) == len(x)
    axes.plot(x if in_depth else t, right, "k", label="right")
    axes.plot(x if in_depth else t, wrong, "--", color="tab:red", label="as printed")
    axes.set_title(f"{title}, {'t* = 0.1' if in_depth else 'α² = 1'}", fontsize="medium")
    axes.set(xlabel="x*" if in_depth else "t*", ylabel="c*" if in_depth else "mean c*")
figure.axes[0].legend(frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
