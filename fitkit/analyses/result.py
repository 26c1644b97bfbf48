"""The `Result` that users hold: the findings, and what can be made of them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from fitkit.analyses.encodable import for_the_screen
from fitkit.files import write_atomically
from fitkit.results.file import read_result, to_json
from fitkit.results.findings import Findings, Part

if TYPE_CHECKING:
    from lmfit.model import ModelResult

    from fitkit.models.definition import Definition


@dataclass(frozen=True, eq=False)
class FittedPart(Part):
    result: "Result"


@dataclass(frozen=True, eq=False, repr=False)
class Result(Findings):
    """A fit of one record or several. Its attributes are the keys of the result file."""

    parts: list[FittedPart] = field(default_factory=list)  # type: ignore[assignment]

    def to_json(self) -> str:
        """The text of the result file."""
        return to_json(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result file. A failure leaves an earlier file of that name as it was."""
        write_atomically(path, self.to_json())

    def summary(self) -> str:
        """One screen of text. What standard output cannot encode is spelled out, as τ is `tau`."""
        from fitkit.report.content.summary import summarize

        return for_the_screen(summarize(self))

    def report(
        self,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        style: Mapping[str, str] | None = None,
    ) -> Path:
        """Write the result file, pages, figures and tables. Returns the path of report.html.

        `style` has settings for the figures, such as {"time_unit": "min", "width": "90 mm",
        "fit.y_label": "Resistance"}. docs/reports.md lists them.
        """
        from fitkit.report.writer import write_report

        return write_report(self, Path(folder), overwrite=overwrite, style=style)

    def to_lmfit(self, *, model: "Definition | None" = None) -> "ModelResult":
        """The least-squares fit of one record as lmfit's `ModelResult`, with the errors found here.

        The `stderr` of a parameter that the data only limit is infinite. `model` is as in `sample`.
        """
        from fitkit.analyses.lmfit_models.export import model_result

        return model_result(self, self.fitted_model(model))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from fitkit.report.formats.notebook import notebook_html

        return notebook_html(self)


def as_result(findings: Findings) -> Result:
    parts = [replace(FittedPart(**vars(p)), result=as_result(p.result)) for p in findings.parts]
    return replace(Result(**vars(findings)), parts=parts)


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result file."""
    return as_result(read_result(Path(path)))
