"""Reflectance spectra as a transient. Use `fitkit.eot`."""
