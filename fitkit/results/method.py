"""What was done to reach a result. The methods text says this, and guesses nothing."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Convergence:
    converged: bool
    evaluations: int


@dataclass(frozen=True)
class Sampler:
    """Each move with its share, and the length and effective samples at which the chain stops."""

    moves: dict[str, float]
    autocorrelation_times: int
    effective_samples: int


@dataclass(frozen=True)
class Method:
    """The `search` gave the starting values, and lmfit ran the `optimiser` from them.

    Intervals end where a profile reaches `deviance`, but for those `from_covariance`. With
    `tied_switches`, as in the first release, a record's fitted switch times moved together in them.
    `noise_tests` names the tests that each record's residuals allowed. Models within `tie` of the
    first are tied.
    """

    search: str = ""
    optimiser: str = ""
    convergence: Convergence | None = None
    deviance: float = 0.0
    from_covariance: list[str] = field(default_factory=list)
    tied_switches: bool = False
    noise_tests: list[list[str]] = field(default_factory=list)
    most_rms: float | None = None  # None before a record had one noise for all models
    tie: float | None = None
    sampler: Sampler | None = None
