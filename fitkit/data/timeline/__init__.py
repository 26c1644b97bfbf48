"""Finds the exposures and instrument faults of a record, before any fit and with no model."""
