"""Figures, tables and documents, made from a `Result` alone.

`Result.report(folder)` writes them all. The functions here draw one figure on your own axes.
"""

from importlib import import_module
from typing import Any

__all__ = [
    "plot_arrhenius",
    "plot_calibration",
    "plot_comparison",
    "plot_corner",
    "plot_depth",
    "plot_fit",
    "plot_profile",
    "plot_repeatability",
    "plot_residuals",
    "plot_sqrt_time",
    "plot_trace",
]


def __getattr__(name: str) -> Any:
    # On first use, so that a summary in the terminal does not wait for matplotlib.
    if name not in __all__:
        raise AttributeError(f"module 'fitkit.report' has no attribute {name!r}")
    return getattr(import_module("fitkit.report.plots"), name)


def __dir__() -> list[str]:
    return __all__
