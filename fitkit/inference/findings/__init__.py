"""Step 6: estimates, bands, warnings and advice, as plain data."""
