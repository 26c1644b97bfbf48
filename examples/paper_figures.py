"""Redraw the twelve profile figures of Acquaroli (2019), arXiv:1907.10411.

    python examples/paper_figures.py [FOLDER]

Solid lines are the solutions. Dashed lines are the forms as printed, where those are wrong.
The times of the depth profiles are chosen here. They may differ from the published ones.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fitkit import recovery, uptake
from fitkit.physics import printed, similarity

PROFILE_TIMES = [0.01, 0.05, 0.2, 0.5, 1.0]


def paper_figures():
    """The title, the solution and the printed form of each figure, in the published order."""
    yield "similarity solution", similarity.constant_flux, printed.similarity
    yield "Laplace solution, x* from the tip", printed.laplace_uptake, None
    yield "uptake, no adsorption", uptake, None
    yield from with_adsorption(uptake, "wall", None)
    yield from with_adsorption(uptake, "wall-tip", printed.wall_tip_uptake)
    yield "recovery, no adsorption", recovery, None
    yield from with_adsorption(recovery, "wall", printed.wall_recovery)
    yield from with_adsorption(recovery, "wall-tip", printed.wall_tip_recovery)


def with_adsorption(solution, model, as_printed):
    for square in (0.01, 1):
        yield (
            f"{solution.__name__}, {model}, α² = {square}",
            partial(solution, alpha=square**0.5, model=model),
            as_printed and partial(as_printed, alpha=square**0.5),
        )


def draw(title, solution, as_printed):
    figure = Figure(figsize=(5.5, 6), layout="constrained")
    top, bottom = figure.subplots(2)
    depths, times = np.linspace(0.005, 1, 120), np.linspace(0, 2**0.5, 120) ** 2
    for t in PROFILE_TIMES:
        (line,) = top.plot(depths, solution(t, x=depths), label=f"{t:g}")
        if as_printed:
            top.plot(depths, as_printed(t, x=depths), "--", color=line.get_color())
    bottom.plot(times, solution(times), "k", label="solution")
    if as_printed:
        bottom.plot(times, as_printed(times), "--", color="tab:red", label="as printed")
        bottom.legend()
    top.set(title=title, xlabel="depth x*", ylabel="concentration c*(x*, t*)")
    top.legend(title="t*", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    bottom.set(xlabel="time t*", ylabel="mean concentration c*(t*)")
    return figure


folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
# The first published figure is a sketch of the pore.
for number, contents in enumerate(paper_figures(), start=2):
    path = folder / f"paper_figure_{number:02}.png"
    draw(*contents).savefig(path, dpi=100)
    print(f"Wrote {path.name}")
