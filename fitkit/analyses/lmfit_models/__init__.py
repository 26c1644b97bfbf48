"""Gives the `lmfit.Model` classes starting values, convergence in SI and reliable errors."""
