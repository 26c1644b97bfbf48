"""Curves that belong together: what each sample is, the means of groups, and calibrations."""
