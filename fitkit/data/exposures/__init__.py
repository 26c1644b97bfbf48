"""When the sensor was exposed, and the figures of each cycle, with no model."""
