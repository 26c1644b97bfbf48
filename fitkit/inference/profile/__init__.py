"""Step 4: intervals and limits from profile likelihoods."""
