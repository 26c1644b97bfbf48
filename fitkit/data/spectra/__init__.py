"""Reflectance spectra as a transient. Use `fitkit.eot`."""

from fitkit.data.spectra.reduction import eot

__all__ = ["eot"]
