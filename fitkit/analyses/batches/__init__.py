"""Many curves fitted alike, into one table. Use `fitkit.batch`."""
