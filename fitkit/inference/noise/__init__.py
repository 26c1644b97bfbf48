"""Step 2: estimating the noise and the lack of fit from residuals."""
