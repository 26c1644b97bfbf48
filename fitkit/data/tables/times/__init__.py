"""Which column is the time, and its values in seconds."""
