"""Runs first in every Python that the tests start, since conftest.py puts it on their path.

At Python's own thresholds, collecting garbage is a quarter of a process that imports SciPy, pandas
and lmfit, fits one curve and ends.
"""

import atexit
import gc

gc.set_threshold(100_000)
atexit.register(gc.freeze)
