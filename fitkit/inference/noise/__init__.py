"""Step 2: what residuals say about the noise, and about the model."""
