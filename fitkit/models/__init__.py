"""The catalogue of models, and their `lmfit.Model` classes."""

from importlib import import_module
from typing import Any

__all__ = ["CycleModel", "RecoveryModel", "UptakeModel"]


def __getattr__(name: str) -> Any:
    # lmfit is slow to import, and the catalogue does not need it.
    if name not in __all__:
        raise AttributeError(f"module 'fitkit.models' has no attribute {name!r}")
    return getattr(import_module("fitkit.analyses.lmfit_models.classes"), name)
