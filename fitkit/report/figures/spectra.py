"""The first and the last spectrum of a run, and how the signal was taken from them."""

from dataclasses import replace

import numpy as np

from fitkit.data.sample_spectra import SampleSpectrum
from fitkit.report.content.markup import formula
from fitkit.report.content.numbers import exact, with_unit
from fitkit.report.figures.chart import GREY, INK, Axis, Chart, Panel, Series, line_style
from fitkit.report.figures.curves import axis_for
from fitkit.report.figures.scales import shortened, value_axis, without_glitches
from fitkit.results.findings import RecordFit

_NAMES = ("first spectrum", "last spectrum")
_MEASURES = {
    "eot": "The signal is the effective optical thickness, EOT = 2*nL*, of each spectrum.",
    "phase": "The signal is the shift of EOT = 2*nL* since the first spectrum. It comes from the "
    "phase of the fringes at the marked peak.",
    "peak": "The signal is the wavelength of the marked peak.",
    "dip": "The signal is the wavelength of the marked dip.",
    "": "The signal is the value at the marked position.",
}


def spectra_chart(record: RecordFit, owner: str = "") -> Chart | None:
    """`owner` names the curve, as in " of run1"."""
    if not (spectra := record.data.spectra):
        return None
    shown, span = list(zip(_NAMES, spectra.shown, strict=False)), spectra.span
    series = [
        Series("line", name, each.wavelength, each.values, _style(index))
        for index, (name, each) in enumerate(shown)
    ]
    inside = [without_glitches(_inside(each, span)) for _, each in shown]
    caption = f"The first and the last spectrum{owner}."
    if span:
        series.append(Series("spans", "range used", span, [], {"color": GREY, "alpha": 0.13}))
        caption += f" The range from {span[0]:.0f} to {span[1]:.0f} nm was used."
    for index, (_, each) in enumerate(shown):
        if each.film_fit is not None:
            fit = {"color": INK, "linewidth": 0.5}
            series.append(Series("line", "thin-film fit", each.film_fit[0], each.film_fit[1], fit))
        # A value is taken at the same position in every spectrum, so it needs one mark.
        if each.transform is None and (spectra.measure or not index):
            place = with_unit(exact(each.position, 5), "nm" * spectra.is_wavelength)
            mark = f"{spectra.measure or 'value'} at {place}"
            series.append(Series("marks", mark, [each.position], [], _style(index)))
    x = Axis("Wavelength", unit="nm") if spectra.is_wavelength else Axis("Position")
    y = axis_for(shortened(spectra.quantity, 26), spectra.unit, inside)
    panels = [Panel(x, y, series)]
    if spectra.shown[0].transform is not None:
        panels.append(_transforms(shown))
        caption += " The second panel shows their Fourier transforms against the wavenumber, and "
        fitted = any(each.film_fit is not None for _, each in shown)
        caption += "marks the result of the thin-film fit." if fitted else "marks the chosen peak."
    return Chart("spectra", "Spectra", f"{caption} {formula(_MEASURES[spectra.measure])}", panels)


def _transforms(shown: list[tuple[str, SampleSpectrum]]) -> Panel:
    series, highest = [], 0.0
    for index, (name, each) in enumerate(shown):
        assert each.transform is not None
        thickness, amplitude = each.transform
        peak = [each.position], [np.interp(each.position, thickness, amplitude)]
        mark = {"color": _style(index)["color"], "marker": "os"[index], "markersize": 4.5 - index}
        series += [
            Series("line", name, thickness, amplitude, _style(index)),
            Series(
                "points",
                f"EOT {each.position:.1f} nm",
                *peak,
                mark | {"zorder": 4},
            ),
        ]
        highest = max(highest, amplitude.max())
    x = Axis("Optical thickness", 1000, limits=(0, thickness[-1]), unit="µm")
    y = replace(value_axis("Fourier amplitude", "", highest), limits=(0, 1.08 * highest))
    return Panel(x, y, series)


def _inside(spectrum: SampleSpectrum, span: tuple[float, float] | None) -> np.ndarray:
    """Noise outside the range must not set the scale."""
    low, high = span or (-np.inf, np.inf)
    return spectrum.values[(spectrum.wavelength >= low) & (spectrum.wavelength <= high)]


def _style(index: int) -> dict[str, object]:
    return line_style(index) | {"linewidth": 0.8}
