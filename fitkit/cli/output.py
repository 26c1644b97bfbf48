"""Where a result goes: the screen, standard output as JSON, or a report folder."""

import os
import shlex
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fitkit.cli.fit_options import flag, option

if TYPE_CHECKING:
    from fitkit.results.findings import Result


@dataclass(frozen=True)
class OutputOptions:
    out: Annotated[
        Path | None, option("--out", "DIR", "Write the result file and the report here.")
    ] = None
    overwrite: Annotated[bool, flag("--overwrite", "Replace an earlier report in DIR.")] = False
    json: Annotated[bool, flag("--json", "Print the result file instead of the summary.")] = False

    def check(self) -> None:
        """Refuse an unusable folder before the work, not after it."""
        if self.out:
            from fitkit.report.writer import check_destination

            check_destination(self.out, self.overwrite)

    def deliver(self, result: "Result", context: typer.Context) -> None:
        from fitkit.report.content.summary import summarize, warning_lines

        result = replace(result, command=_command(context.obj, result))
        if self.json:
            sys.stdout.write(result.to_json())
            if result.warnings:
                print(warning_lines(result), file=sys.stderr)
        else:
            print(summarize(result), flush=True)
        if self.out:
            page = result.report(self.out, overwrite=self.overwrite)
            print(f"Report: {page}", file=sys.stderr)


def _command(arguments: list[str], result: "Result") -> str:
    """What was typed, with the seed that makes it repeat."""
    words = ["fitkit", *arguments]
    if result.posterior and not any(word.startswith("--seed") for word in words):
        words += ["--seed", str(result.posterior.seed)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
