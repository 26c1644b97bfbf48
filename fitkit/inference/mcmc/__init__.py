"""Step 5, if asked for: the posterior, by emcee."""
