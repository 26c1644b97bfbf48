"""From a file of any layout to its spectra."""
