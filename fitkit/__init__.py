"""Knudsen diffusivity and adsorption from porous-silicon sensor transients."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `fitkit --help` does not wait for SciPy and pandas.
_HOMES = {
    "FitError": "errors",
    "InputError": "errors",
    "uptake": "models.profiles",
    "recovery": "models.profiles",
    "steady_state": "models.profiles",
    "UptakeModel": "analyses.lmfit_models.classes",
    "RecoveryModel": "analyses.lmfit_models.classes",
    "CycleModel": "analyses.lmfit_models.classes",
    "Transient": "data.transient",
    "read": "data.reader",
    "eot": "data.spectra",
    "film": "data.film",
    "define_model": "models.definition",
    "fit": "analyses.fitting",
    "sample": "analyses.sampling",
    "compare": "analyses.comparison",
    "fit_shared": "analyses.shared",
    "fit_study": "analyses.study",
    "batch": "analyses.batches.running",
    "simulate": "analyses.simulation",
    "Result": "results.findings",
    "load": "results.findings",
    "load_dataset": "data.datasets",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fitkit' has no attribute {name!r}")
    return getattr(import_module(f"fitkit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
