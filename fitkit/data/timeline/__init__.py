"""The exposures and the faults of a record, found once, before any fit and with no pore model."""
