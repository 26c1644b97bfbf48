"""Where a result goes: the screen, standard output as JSON, or a report folder."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from fitkit.mentions import as_flags
from fitkit.spec.forms.command_line import command_text, flags
from fitkit.spec.options import OPTIONS, Option, flag

if TYPE_CHECKING:
    from fitkit.analyses.result import Result

OUTPUT = {
    "out": Option("DIR", "Write the result file and the report here."),
    "overwrite": flag("Replace an earlier report in DIR."),
    "json": flag("Print the result file instead of the summary."),
}


def deliver(work: Callable[..., "Result"], context: typer.Context, options: dict[str, Any]) -> None:
    """Check the output folder, run `work` with the other options, and print or write its result."""
    from fitkit.report.content.summary import summarize, warning_lines
    from fitkit.report.writer import check_destination
    from fitkit.results.findings import with_repeat

    out, overwrite, as_json = (options.pop(name, False) for name in OUTPUT)
    if out is not False:
        check_destination(Path(out), overwrite)
    result = work(**options)
    result = replace(result, command=_command(context.obj, result))
    if context.command.name == "fit":
        result = with_repeat(result, lambda new: _command(_with_options(context.obj, new), result))
    if as_json:
        sys.stdout.write(result.to_json())
        if result.warnings:
            print(warning_lines(result, as_flags), file=sys.stderr)
    else:
        print(summarize(result, as_flags), flush=True)
    if out is not False:
        print(f"Report: {result.report(out, overwrite=overwrite)}", file=sys.stderr)


def _with_options(arguments: list[str], options: dict[str, Any]) -> list[str]:
    """The command with `options` replacing those typed, and without the output options."""
    kept, words = [], iter(arguments)
    for word in words:
        name, joined, _ = word.removeprefix("--").partition("=")
        if not (word.startswith("--") and name in {*options, *OUTPUT}):
            kept.append(word)
        elif not joined and (OPTIONS | OUTPUT)[name].metavar:
            next(words)
    return [*kept, *flags(options)]


def _command(arguments: list[str], result: "Result") -> str:
    """The typed command, with the seed that makes it repeatable."""
    if result.posterior and not any(word.startswith("--seed") for word in arguments):
        arguments = [*arguments, "--seed", str(result.posterior.seed)]
    return command_text(arguments)
