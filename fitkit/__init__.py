"""Knudsen diffusivity and adsorption from porous-silicon sensor transients."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `fitkit --help` does not wait for SciPy and pandas.
_HOMES = {
    "FitError": "errors",
    "InputError": "errors",
    "uptake": "physics.profiles",
    "recovery": "physics.profiles",
    "steady_state": "physics.profiles",
    "UptakeModel": "models.lmfit_models",
    "RecoveryModel": "models.lmfit_models",
    "CycleModel": "models.lmfit_models",
    "Transient": "data.transient",
    "read": "data.reader",
    "eot": "data.spectra",
    "film": "data.film",
    "define_model": "models.definition",
    "fit": "inference.fitting",
    "sample": "inference.sampling",
    "compare": "inference.comparison",
    "fit_shared": "inference.shared",
    "fit_study": "inference.study",
    "batch": "batches.running",
    "simulate": "inference.simulation",
    "Result": "inference.result",
    "load": "inference.result",
    "load_dataset": "data.datasets",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fitkit' has no attribute {name!r}")
    return getattr(import_module(f"fitkit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
