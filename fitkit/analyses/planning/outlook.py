"""What a planner finds, as plain data for the text, the figures and the files."""

from dataclasses import dataclass, field

from fitkit.analyses.planning.runs import Experiment
from fitkit.analyses.planning.search import Forecast
from fitkit.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Outlook:
    """`experiments` has the best first. The plan `succeeds` if that one can be recommended.

    `present` has the median relative standard errors from the data in hand. `relax` names the
    options whose limits stand in the way. `advice` is the answer in words, and `notes` are what it
    assumes. `scan` has the best schedule on each film, and `curves` what the best run may show, as
    rows over the `times`.
    """

    want: list[str]
    experiments: list[Experiment]
    succeeds: bool
    advice: list[str]
    notes: list[str]
    present: dict[str, float] = field(default_factory=dict)
    relax: list[str] = field(default_factory=list)
    precision: float | None = None
    concentration_unit: str = ""
    shared: list[str] = field(default_factory=list)
    scan: list[Forecast] = field(default_factory=list)
    times: FloatArray | None = None
    curves: dict[str, FloatArray] = field(default_factory=dict)
