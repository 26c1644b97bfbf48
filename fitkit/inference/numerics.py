"""The thread limit and the handling of numerical errors for every analysis."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from fitkit.errors import FitError


@contextmanager
def numerics() -> Iterator[None]:
    """One BLAS thread: the matrices are small, and the sums must not depend on the core count."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        try:
            yield
        except np.linalg.LinAlgError as error:
            raise FitError(
                f"The fit failed numerically ({error}). Check any fixed values, bounds and "
                "the error column, or choose a simpler model."
            ) from error


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
