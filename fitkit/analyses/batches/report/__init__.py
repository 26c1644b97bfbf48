"""The report of a campaign, made from the folder that a batch wrote."""
