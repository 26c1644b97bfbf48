"""Step 1: the residuals, as a function of the numbers that a fit moves."""
