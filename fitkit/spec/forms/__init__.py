"""The forms in which options are written: a Python call, a command line and a study file."""
