"""From a file, a folder of spectra or a table in memory to a transient."""

from collections.abc import Sequence
from typing import Any

from fitkit.data.choices import DecimalMark, FilePath, Selector, Transform
from fitkit.data.columns import ROLES, from_table, open_columns
from fitkit.data.control import subtract_control
from fitkit.data.guide import clearer_channel
from fitkit.data.processing import Processing, Step
from fitkit.data.tables.conditions import conditions
from fitkit.data.tables.source import is_folder
from fitkit.data.tables.times.timing import interval_seconds, unit_size
from fitkit.data.tables.values import mark_named
from fitkit.data.transforms import transform_named
from fitkit.data.transient import Transient
from fitkit.errors import InputError, as_flag
from fitkit.units import Quantity, Range

SPECTRA_OPTIONS = ("times", "range", "measure", "eot_range", "dark", "reference")
_COMMON_OPTIONS = ("signal", "sheet", "interval", "time_unit", "day_first", "decimal")


def read(
    source: Any,
    time: Selector | None = None,
    signal: Selector | None = None,
    sheet: Selector | None = None,
    *,
    error: Selector | None = None,
    input: Selector | None = None,
    reference_channel: Selector | None = None,
    where: str | Sequence[str] | None = None,
    time_unit: str | None = None,
    transform: Transform | None = None,
    interval: Quantity | None = None,
    day_first: bool | None = None,
    decimal: DecimalMark | None = None,
    times: Any = None,
    range: Range | None = None,
    measure: Quantity | None = None,
    eot_range: Range | None = None,
    dark: FilePath | None = None,
    reference: FilePath | None = None,
) -> Transient:
    """Read a measurement as the instrument saved it.

    `source` is a text file or workbook, `-` for standard input, an open file, a DataFrame, a
    Series, an array or a folder of spectra. `time`, `signal`, `error` (standard uncertainty) and
    `input` (measured drive or valve state) are column names or numbers from 1; the first two are
    found if the table leaves no doubt. `interval` replaces the time column by a fixed step.
    `reference_channel` is a control sensor, whose change is subtracted after any `transform`.
    `where` keeps the rows that meet a condition such as "position=2", or all of a list of them.
    `time_unit`, `day_first` and `decimal` ("point" or "comma") settle what a file leaves open.
    `transform` is as in `Transient.transformed`. The keywords from `times` on are those of
    `fitkit.eot`, and make a single file count as spectra.

    What was read is in the result's `description`, and what was assumed in its `warnings`.
    """
    signal = None if signal == "" else signal
    options, control = dict(locals()), None
    if is_spectra(source, options):
        from fitkit.data.spectra.reduction import eot

        _refuse_conditions(options)
        for role in ROLES:
            if role != "signal" and options[role] is not None:
                raise InputError(
                    f"{as_flag(role)} selects a column of a table. Leave it out for spectra.",
                    option=role,
                )
        passed = {name: options[name] for name in SPECTRA_OPTIONS + _COMMON_OPTIONS}
        transient = eot(source, **passed)
    elif isinstance(source, Transient):
        if where or reference_channel is not None:
            name = "where" if where else "reference_channel"
            message = f"A Transient has no columns left to choose. Give `{name}` with the file."
            raise InputError(message, option=name)
        transient = source
    else:
        opened = open_columns(source, options)
        transient, chosen = from_table(opened, interval), opened.chosen
        steps = [Step("sheet", opened.table.sheet)] if opened.table.sheet else []
        transient.processing = Processing().then(
            *steps, *(Step("where", text) for text in conditions(where))
        )
        transient.guide = clearer_channel(opened, transient)
        if column := chosen.get("reference_channel"):
            own = {"signal": column} | {role: c for role, c in chosen.items() if role == "time"}
            control = from_table(opened._replace(chosen=own), interval)
    if transform:
        transient, control = (
            transient.transformed(transform),
            control and control.transformed(transform),
        )
    return subtract_control(transient, control) if control else transient


def check_reading(options: dict[str, Any]) -> None:
    """Check the options of `read` that can be checked without a file."""
    given = options.get
    mark_named(given("decimal"))
    conditions(given("where"))
    if given("transform"):
        transform_named(options["transform"])
    if given("time_unit"):
        unit_size(options["time_unit"])
    if given("interval") is not None:
        interval_seconds(options["interval"], given("time_unit"))
    if is_spectra(None, options):
        from fitkit.data.spectra.measures import choose_measure

        _refuse_conditions(options)
        choose_measure(given("measure"), given("range"), given("eot_range"))


def _refuse_conditions(options: dict[str, Any]) -> None:
    if options.get("where"):
        raise InputError(
            "--where chooses rows of a table, and spectra have none. Leave it out, and choose "
            "times with --window or --exclude.",
            option="where",
        )


def is_spectra(source: Any, options: dict[str, Any]) -> bool:
    return is_folder(source) or any(options.get(name) is not None for name in SPECTRA_OPTIONS)
