"""Step 1: the residuals, as a function of the fitted coordinates."""
