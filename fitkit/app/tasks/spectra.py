"""The first and the last spectrum of a run, with their transforms and the peak that was taken."""

from typing import Any

import numpy as np

from fitkit.app.traces import line
from fitkit.data.spectra.measures.simple import ValueAt
from fitkit.data.spectra.measures.thickness import OpticalThickness
from fitkit.data.spectra.reduction import Reduction
from fitkit.data.tables.labels import join_label
from fitkit.spec.parsing import finite_or_none


def spectra_view(reduction: Reduction) -> dict[str, Any]:
    """A spectrum that gave no value is shown too, since its range is then what to change."""
    method, first = reduction.method, reduction.first
    if first is None:
        return {}
    spectra = [spectrum for spectrum, _ in reduction.shown] or [first]
    span = method.span or method.asked or first.quiet_span()
    span = np.clip(span, first.wavelength[0], first.wavelength[-1]).tolist()
    # Noise outside the range must not set the scale.
    inside = np.concatenate([each.within(*span).values for each in spectra])
    view: dict[str, Any] = {
        "label": join_label(first.quantity or "Spectrum", first.unit),
        "lines": [line(each.wavelength, each.values) | {"name": each.name} for each in spectra],
        "range": span,
        "scale": [inside.min(), inside.max()] if inside.size else None,
        "positions": [],
        "transforms": [],
    }
    if isinstance(method, OpticalThickness):
        view["sought"] = finite_or_none(method.sought) if method.sought else [None, None]
        view["transforms"] = [
            line(each.thickness, each.amplitude)
            | {"peak": [each.fringes.thickness, each.height], "name": each.label}
            for each in method.transforms(spectra)
        ]
    elif isinstance(method, ValueAt):
        view["positions"] = [method.wavelength]
    else:
        view["positions"] = [value for _, value in reduction.shown]
    return view
