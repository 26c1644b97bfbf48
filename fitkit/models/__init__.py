"""The models, and the interface through which a fit uses them."""

import fitkit


def __getattr__(name: str) -> object:
    # Programs also import the lmfit classes from here.
    if name not in ("CycleModel", "RecoveryModel", "UptakeModel"):
        raise AttributeError(f"module 'fitkit.models' has no attribute {name!r}")
    return getattr(fitkit, name)
