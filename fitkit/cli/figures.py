"""`fitkit figures`."""

from pathlib import Path
from typing import Annotated, Any

from fitkit.cli.csv_output import OverwriteOption, check_target
from fitkit.cli.fit import File
from fitkit.cli.flags import option, with_flags
from fitkit.files import write_atomically
from fitkit.mentions import as_flags
from fitkit.spec.options import OBSERVING, READING


@with_flags(OBSERVING | READING)
def figures(
    file: File,
    out: Annotated[Path | None, option("--out", "FILE", "Also write them as CSV.")] = None,
    overwrite: OverwriteOption = False,
    **options: Any,
) -> None:
    """Measure the response, the response times and a calibration, without a fit.

    \b
    Examples:
      fitkit figures run.csv --thickness 5um
      fitkit figures run.csv --concentration 50,100,200ppm --out cycles.csv
    """
    from fitkit.analyses.figures import figures_of
    from fitkit.analyses.observed import read_record
    from fitkit.report.content.summary import summarize_figures
    from fitkit.spec.checking import make_spec

    check_target(out, overwrite)
    spec = make_spec({"file": file, **options})
    found = figures_of(spec, read_record(spec.records[0]))
    print(summarize_figures(found, found.table(brief=True), as_flags))
    if out:
        from fitkit.report.spreadsheets import table_csv

        write_atomically(out, table_csv(found.table(), "Simulated data" * found.data.simulated))
