"""How to do the same without the page: a command, a Python program and a study file."""

import io
from collections.abc import Mapping
from typing import Any

from fitkit.app.fields import OF_A_POSTERIOR
from fitkit.app.order import Order
from fitkit.spec.chamber import reference_options
from fitkit.spec.checking import only
from fitkit.spec.forms.calls import python_call
from fitkit.spec.forms.command_line import command_text, flags
from fitkit.spec.options import FITTING, READING
from fitkit.spec.preparation.planning import NOT_OF_A_BLANK

STUDY, SAMPLES = "study.toml", "samples.xlsx"


class _Code(str):
    """Text that stands in a call without quotes."""

    __repr__ = str.__str__


def command(order: Order) -> str:
    if order.form.mode == "shared":
        return command_text(["study", STUDY, "--out", "report"])
    written = order.written()
    if order.form.mode == "one":
        verb = "compare" if order.compare else "fit"
        return command_text(
            [verb, _argument(written.pop("file")), *flags(written), "--out", "report"]
        )
    files = list(map(_argument, written.pop("file")))
    lists = {name: written.pop(name, []) for name in ("sheet", "signal")}
    lists |= {"samples": [SAMPLES]} if order.samples() else {}
    words = [
        word for name, texts in lists.items() for text in texts for word in (f"--{name}", text)
    ]
    words += ["--same-model"] * written.pop("same_model", False)
    return command_text(["batch", *files, *words, *flags(written), "--out", "fits"])


def program(order: Order) -> str:
    asked = order.asked()
    if order.form.mode == "each":
        asked |= {"samples": SAMPLES} if order.samples() else {}
        lines = [
            f"table = {python_call('batch', repr(asked.pop('file')), asked | {'out': 'fits'})}"
        ]
    elif order.form.mode == "shared":
        lines = [f"result = fitkit.fit_study({STUDY!r})"]
    else:
        lines = _of_one_curve(asked, order.compare)
    return "\n".join(["import fitkit", "", *lines])


def _of_one_curve(asked: Mapping[str, Any], compare: bool) -> list[str]:
    reading, fitting = only(asked, READING), only(asked, FITTING)
    if "blank" in fitting:  # A command reads it as it does the measurement.
        alike = only(reading, reading.keys() - NOT_OF_A_BLANK)
        fitting["blank"] = _Code(python_call("read", repr(fitting["blank"]), alike))
    if "chamber" in fitting:
        own = reference_options(fitting["chamber"], fitting.pop("chamber_signal", None), reading)
        fitting["chamber"] = _Code(python_call("read", repr(fitting["chamber"]), own))
    data = f"transient, {asked['model']!r}"
    lines = [
        f"transient = {python_call('read', repr(asked['file']), reading)}",
        f"result = {python_call('compare' if compare else 'fit', data, fitting)}",
    ]
    if asked.get("mcmc"):
        lines.append(f"result = {python_call('sample', 'result', only(asked, OF_A_POSTERIOR))}")
    return lines


def inputs(order: Order) -> dict[str, bytes]:
    """The files that those need beside the measurements, or that stand for them."""
    if order.form.mode == "each":
        return {SAMPLES: _sample_sheet(order)} if order.samples() else {}
    import tomli_w

    heading = f"# Keep it beside the measurements, and run: fitkit study {STUDY} --out report\n"
    return {STUDY: (heading + tomli_w.dumps(order.written())).encode()}


def _sample_sheet(order: Order) -> bytes:
    """A workbook, since only there can a name such as =1+1 be text and still be itself."""
    import xlsxwriter

    rows, buffer = order.samples(), io.BytesIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("samples")
        for column, name in enumerate(names):
            for line, text in enumerate([name, *(row.get(name, "") for row in rows)]):
                sheet.write_string(line, column, text)
    return buffer.getvalue()


def _argument(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name
