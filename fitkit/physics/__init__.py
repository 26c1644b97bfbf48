"""Transfer functions, their inversion, and Knudsen theory. Arrays in, arrays out."""
