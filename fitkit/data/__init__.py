"""Measurements: transients, exposure schedules, readers and spectra."""
