"""Sites that fill up, along a pore or on an open surface. Their cycles do not add up."""
