"""`fitkit demo`: two complete analyses of data that ship with fitkit."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import fitkit
from fitkit.cli.flags import option
from fitkit.mentions import as_flags


def demo(
    out: Annotated[Path, option("--out", "DIR", "Default: fitkit-demo.")] = Path("fitkit-demo"),
    overwrite: Annotated[
        bool, option("--overwrite", "", "Replace earlier reports in DIR.")
    ] = False,
) -> None:
    """Write two reports: a measured porous-silicon curve, and a simulated vapour cycle.

    \b
    Example:
      fitkit demo --out first-look
    """
    from fitkit.report.content.summary import summarize
    from fitkit.report.writer import check_destination

    for name in ("simulated", "measured"):
        check_destination(out / name, overwrite)

    vapour, protein = map(fitkit.load_dataset, ("optical-cycle", "psi-protein"))
    unknown = {name: value for name, value in vapour.options.items() if name != "recovery"}
    sampled = fitkit.sample(fitkit.fit(vapour.transient, "auto", **unknown), seed=1)
    results = {
        "measured": fitkit.fit(protein.transient, "auto", **protein.options),
        "simulated": replace(sampled, truth=vapour.truth),
    }
    for name, result in results.items():
        print(summarize(result, as_flags), flush=True)
        page = replace(result, command="fitkit demo").report(out / name, overwrite=overwrite)
        print(f"Report: {page}\n", flush=True)
