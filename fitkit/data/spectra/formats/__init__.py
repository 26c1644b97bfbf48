"""Reads the spectra in a file, whatever its layout."""
