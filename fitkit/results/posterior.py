"""Samples from a posterior, with the evidence that they can be trusted."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError


@dataclass(frozen=True, eq=False)
class Posterior:
    """`samples` has an array (walkers, draws) for each parameter, thinned, after the warm-up.

    `ess` is the smallest effective sample size over the sampled parameters, and
    `autocorrelation_time` the longest, in steps. `priors` states each prior in words.
    """

    ess: float
    autocorrelation_time: float
    converged: bool
    interrupted: bool
    steps: int
    warm_up: int
    thin: int
    walkers: int
    acceptance: float
    seed: int
    priors: dict[str, str]
    samples: dict[str, FloatArray]

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row per sample and a column per parameter."""
        import pandas as pd

        return pd.DataFrame({key: draws.ravel() for key, draws in self.samples.items()})

    def summary(self) -> Any:
        """A DataFrame of means, deviations and quantiles. Check each parameter's status too."""
        return self.to_dataframe().describe(percentiles=[0.025, 0.5, 0.975]).T.drop(columns="count")

    def to_arviz(self) -> Any:
        """The samples as ArviZ's inference data, a chain per walker."""
        try:
            import arviz
        except ImportError as error:
            raise InputError("This needs ArviZ. Install it with: pip install arviz") from error
        draws = {key: np.asarray(values) for key, values in self.samples.items()}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=draws)
        return arviz.from_dict({"posterior": draws})
