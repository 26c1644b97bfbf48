"""What makes the `lmfit.Model` classes start unaided, converge in SI and admit their doubts."""
