"""Fitting, intervals, sampling and the result. Use the names that `fitkit` exports."""
