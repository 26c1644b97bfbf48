"""A figure of what was measured: the spectra, their transforms, the chosen peak, the transient."""

import io
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitkit.data.choices import FilePath
from fitkit.data.spectra.measures.base import Measure
from fitkit.data.spectra.measures.simple import ValueAt
from fitkit.data.spectra.measures.thickness import OpticalThickness, Shown
from fitkit.data.spectra.spectrum import Spectrum
from fitkit.data.spectra.thin_film import ThinFilm
from fitkit.data.tables.labels import join_label
from fitkit.data.transient import Transient
from fitkit.errors import InputError

_COLOURS = ("#0072B2", "#D55E00")
_FORMATS = ("png", "svg", "pdf")


def save_figure(
    path: FilePath, shown: list[tuple[Spectrum, float]], measure: Measure, transient: Transient
) -> None:
    """`shown` holds the first and the last spectrum, each with its value."""
    target = Path(path)
    kind = target.suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError(
            f"Cannot save a figure as {target.name}. End it in .png, .svg or .pdf.", option="figure"
        )
    picture = io.BytesIO()
    # File names and headings are text, whatever dollar signs they hold.
    with rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}):
        _draw(shown, measure, transient).savefig(picture, format=kind, dpi=150)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(picture.getvalue())
    except OSError as cause:
        raise InputError(
            f"Cannot write {target}: {cause.strerror}. Choose another place."
        ) from cause


def _draw(shown: list[tuple[Spectrum, float]], measure: Measure, transient: Transient) -> Figure:
    count = 1 + isinstance(measure, OpticalThickness) + (len(transient) > 1)
    figure = Figure(figsize=(7, 0.4 + 2.5 * count), layout="constrained")
    panels = figure.subplots(count, 1, squeeze=False)[:, 0]
    figure.suptitle(transient.source + (" (simulated)" if transient.simulated else ""))
    transforms = []
    if isinstance(measure, OpticalThickness):
        transforms = list(measure.transforms([spectrum for spectrum, _ in shown]))
        _draw_transforms(panels[1], transforms)
    _draw_spectra(panels[0], shown, measure, transforms)
    if len(transient) > 1:
        panels[-1].plot(transient.time, transient.signal, ".", color="0.2", markersize=4)
        panels[-1].set(xlabel="Time (s)", ylabel=join_label(transient.name, transient.unit))
        panels[-1].ticklabel_format(useOffset=False)
    return figure


def _draw_spectra(
    axes: Axes, shown: list[tuple[Spectrum, float]], measure: Measure, transforms: list[Shown]
) -> None:
    lines = []
    for (spectrum, value), colour in zip(shown, _COLOURS, strict=False):
        lines += axes.plot(spectrum.wavelength, spectrum.values, color=colour, linewidth=0.8)
        if not isinstance(measure, OpticalThickness):
            mark = measure.wavelength if isinstance(measure, ValueAt) else value
            axes.axvline(mark, color=colour, linestyle="--", linewidth=0.8)
    first = shown[0][0]
    span = measure.span or first.quiet_span()
    if measure.span:
        axes.axvspan(*span, color="0.93", zorder=0)
    # Noise outside the range must not set the scale.
    inside = np.concatenate([spectrum.within(*span).values for spectrum, _ in shown])
    margin = 0.15 * (np.ptp(inside) or 1)
    axes.set_ylim(inside.min() - margin, inside.max() + margin)
    axes.set_xlabel(
        "Wavelength (nm); the range used is shaded" if measure.span else "Wavelength (nm)"
    )
    axes.set_ylabel(join_label(first.quantity or "Spectrum", first.unit))
    names = [
        f"{when}: {s.name[-35:]}" for when, (s, _) in zip(("first", "last"), shown, strict=False)
    ]
    fits = [t.fringes.basis for t in transforms if isinstance(t.fringes.basis, ThinFilm)]
    for fit in fits:
        (dashed,) = axes.plot(fit.wavelength, fit.curve, "--", color="0.1", linewidth=0.8)
    if fits:
        lines, names = [*lines, dashed], [*names, "thin-film fit"]
    axes.legend(
        lines,
        names,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        fontsize=8,
    )


def _draw_transforms(axes: Axes, transforms: list[Shown]) -> None:
    for each, colour in zip(transforms, _COLOURS, strict=False):
        axes.plot(each.thickness, each.amplitude, color=colour, linewidth=1)
        axes.plot(each.fringes.thickness, each.height, "v", color=colour, label=each.label)
    axes.set(xlabel="Optical thickness 2nL (nm)", ylabel="Fringe amplitude")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
