"""`fitkit.figures`: response, times and calibration with no fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

from fitkit.analyses.encodable import for_the_screen
from fitkit.analyses.observed import Observed, observe_record
from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.spec.checking import make_spec
from fitkit.spec.forms.calls import spelled_out
from fitkit.spec.options import OBSERVING, ObservingOptions
from fitkit.spec.spec import Spec

if TYPE_CHECKING:
    import pandas as pd

    from fitkit.report.content.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Figures(Observed):
    """`cycles` has the figures of each exposure, and `calibration` those of a series."""

    def table(self, *, brief: bool = False) -> "Table":
        from fitkit.report.content.sensor_figures import figures_table

        return figures_table(self, "cycles", "", [], brief)

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each cycle, in SI, with a `_stderr` column for each figure."""
        import pandas as pd

        rows = [
            {name: value for name, value in vars(each).items() if name != "errors"}
            | {f"{name}_stderr": error for name, error in each.errors.items()}
            for each in self.cycles
        ]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="cycle"))

    def summary(self) -> str:
        from fitkit.report.content.summary import summarize_figures

        return for_the_screen(summarize_figures(self, self.table(brief=True)))

    def __repr__(self) -> str:
        return self.summary()


@spelled_out
def figures(transient: Transient, **options: Unpack[ObservingOptions]) -> Figures:
    """The response, the times and any calibration, read off the data with no model."""
    if not isinstance(transient, Transient):
        raise InputError("This needs a Transient. Use fitkit.read(file).")
    return figures_of(make_spec(options, OBSERVING), transient)


def figures_of(spec: Spec, transient: Transient) -> Figures:
    seen = observe_record(transient, spec.records[0])
    if not seen.cycles:
        raise InputError(
            f"{seen.data.label} shows no exposure that begins within it and stands clear of the "
            "noise. Give the times with --on and --off, or check the signal column.",
            option="on",
        )
    return Figures(**vars(seen))
