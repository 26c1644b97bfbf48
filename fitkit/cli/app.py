"""The `fitkit` command: its subcommands and its exit statuses."""

import atexit
import gc
import glob
import io
import os
import sys
from functools import cache
from typing import Annotated, Any

import typer

import fitkit
from fitkit.cli.batch import batch
from fitkit.cli.convert import convert
from fitkit.cli.demo import demo
from fitkit.cli.eot import eot
from fitkit.cli.figures import figures
from fitkit.cli.film import film
from fitkit.cli.fit import compare, fit, study
from fitkit.cli.page import page
from fitkit.cli.plan import plan
from fitkit.cli.report import report
from fitkit.cli.simulate import simulate
from fitkit.errors import FitError, InputError
from fitkit.mentions import as_flags
from fitkit.models.registry import MODELS

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fitkit {fitkit.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Knudsen diffusivity and adsorption from porous-silicon sensor transients.

    \b
    Start with:
      fitkit app
      fitkit demo
      fitkit fit run.csv --thickness 5um --out report
    """


_MODELS = "\b\nModels:\n" + "\n".join(f"  {n:18}{m.description}" for n, m in MODELS.items())
app.command("app")(page)
app.command(epilog=_MODELS)(fit)
app.command(epilog=_MODELS)(compare)
for command in (figures, study, batch, plan, report, simulate, demo, convert, eot, film):
    app.command()(command)


def _expand_wildcards(typed: list[str]) -> list[str]:
    """Expand ~, * and ?, which Windows leaves to the program. Its file names cannot hold * or ?."""
    arguments = []
    for word in typed:
        if word == "~" or word.startswith(("~/", "~\\")):
            word = os.path.expanduser(word)
        # A batch expands its own patterns, so that it can skip its output folder.
        is_pattern = typed[0] != "batch" and ("*" in word or "?" in word)
        matches = sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) if is_pattern else []
        arguments += matches or [word]
    return arguments


@cache
def _command() -> Any:
    return typer.main.get_command(app)


def _will_report(arguments: list[str]) -> bool:
    has_folder = any(word.startswith("--out") for word in arguments)
    return has_folder and arguments[0] in ("fit", "compare", "study", "report", "demo")


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Exit status: 0 done, 1 the fit failed, 2 bad input or options."""
    # We own the process, and garbage collection during imports frees nothing.
    if arguments is None:
        gc.set_threshold(1_000_000)
        atexit.register(gc.freeze)
        arguments = _expand_wildcards(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:]
        if _will_report(arguments):
            from fitkit.report import second_core

            second_core.start()
    for stream in (sys.stdout, sys.stderr):
        # Windows redirects in a legacy code page, which has no α or τ.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        # Typer's own expansion would treat run[1].csv as a pattern, and open run1.csv.
        _command()(args=arguments, prog_name="fitkit", obj=arguments, windows_expand_args=False)
    except (InputError, FitError) as error:
        print(f"Error: {as_flags(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
