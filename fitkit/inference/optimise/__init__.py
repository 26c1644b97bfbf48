"""Step 3: starting values by a batched search, then the fit by lmfit."""
