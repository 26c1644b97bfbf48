"""A first look at a curve: what was read, where its switches are, and what else its file holds."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from fitkit.analyses.batches.recipe import make_recipe
from fitkit.analyses.observed import observe_record, read_record
from fitkit.app.form import Form, Texts, reading_of, values
from fitkit.app.order import Order
from fitkit.app.tasks.listing import check_cells, filled
from fitkit.app.tasks.spectra import spectra_view
from fitkit.app.traces import line, switch_marks
from fitkit.data.channels import sheets, survey
from fitkit.data.reader import is_spectra, read
from fitkit.data.spectra.reduction import Reduction
from fitkit.data.tables.labels import join_label
from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.report.content.sensor_figures import calibration_lines, response_lines
from fitkit.report.figures.scales import without_glitches
from fitkit.spec.checking import make_spec, only
from fitkit.spec.mistakes import Mistakes
from fitkit.spec.options import OBSERVING, OPTIONS, with_input_column
from fitkit.spec.parsing import finite_or_none
from fitkit.spec.spec import Spec

_MOST_PLOTS, _SMALL_BINS = 60, 60
_DRAGGED = ("window", "exclude", "on", "off")


@dataclass(frozen=True)
class Reading:
    """`spectra` is there for any file that is read as spectra, with whatever can be shown."""

    transient: Transient | None = None
    error: InputError | None = None
    spectra: dict[str, Any] | None = None


@dataclass(frozen=True)
class Look:
    """`problem` is what would stop a fit of the `form`, and `marks` are the times to draw, in s.

    `figures` are the marked-up lines with what is read off the data.
    """

    form: Form
    reading: Reading = field(default_factory=Reading)
    problem: Exception | None = None
    marks: dict[str, Any] = field(default_factory=dict)
    figures: list[str] = field(default_factory=list)


def look(form: Form) -> Look:
    mistakes = Mistakes(collect=True)
    with mistakes.at("list", None):
        form = filled(form, lambda texts: reading(texts).error is None)
        check_cells(form)
    texts = form.visible
    found = reading(texts)
    if not found.transient:
        return Look(form, found, mistakes[0][1] if mistakes else found.error)
    marks, figures = _given_marks(texts), []
    with mistakes.at("options", None):
        asked = Order(form).asked()
        if form.mode == "each":
            make_recipe(only(asked, asked.keys() - {"file"}))
        else:
            make_spec(asked)
    # In a campaign, a curve that cannot be fitted is only a row that says so.
    with mistakes.at("data", None, skip=form.mode == "each"):
        if found.spectra and len(found.transient) == 1:
            raise InputError("This is one spectrum. For a curve, drop the folder of its series.")
        timing = only(texts, OBSERVING.keys() - {"concentration", "thickness", "blank"})
        spec = _spec(timing | reading_of(texts))
        with suppress(InputError):  # Their number can decide between two likely sets of times.
            spec = _spec(timing | reading_of(texts) | only(texts, ["concentration"]))
        observed = observe_record(found.transient, spec.records[0])
        marks |= switch_marks(observed.data)
        figures = response_lines([observed]) + calibration_lines(observed)
    return Look(form, found, mistakes[0][1] if mistakes else None, marks, figures)


def reading(texts: Texts) -> Reading:
    return _reading(Path.cwd(), tuple(sorted(reading_of(texts).items())))


@lru_cache(maxsize=4)
def _reading(folder: Path, texts: tuple[tuple[str, str], ...]) -> Reading:
    """A dropped file never changes, so its `folder` and name are enough to know it again."""
    spectra: dict[str, Any] | None = None
    try:
        record = _spec(dict(texts)).records[0]
        if not is_spectra(record.file, record.reading):
            return Reading(read_record(record))
        spectra = {}
        reduction = Reduction(str(record.file), record.reading)
        try:
            transient = read(reduction.transient(), transform=record.reading.get("transform"))
        finally:
            spectra = spectra_view(reduction)
        return Reading(transient, None, spectra)
    except InputError as error:
        if spectra == {} and error.option == "times":  # The spectra can be seen without them.
            spectra = reading(dict(texts) | {"times": "", "interval": "1 s"}).spectra
        elif spectra is None and is_spectra(dict(texts)["file"], dict(texts)):
            spectra = {}
        return Reading(None, error, spectra)


def _spec(texts: Texts) -> Spec:
    return make_spec(with_input_column(values({k: text for k, text in texts.items() if text})))


def _given_marks(texts: Texts) -> dict[str, Any]:
    """Each as far as it can be read, so that a mistake in one field leaves the others in place."""
    marks: dict[str, Any] = {}
    for name in only(texts, _DRAGGED):
        with suppress(InputError):
            parse = OPTIONS[name].parse
            assert parse
            given = parse(values({name: texts[name]})[name])
            if name == "window":
                given = finite_or_none(given)
            marks[name] = list(map(finite_or_none, given)) if name == "exclude" else given
    return marks


def choices(texts: Texts) -> dict[str, Any]:
    """A small plot for each channel of each sheet, and the columns of each sheet."""
    plots: list[dict[str, Any]] = []
    columns: dict[str, list[str]] = {}
    # The options of one sheet may not suit another, and a faulty one must not hide the choice.
    dialect = only(texts, ("time_unit", "day_first", "decimal", "interval"))
    with suppress(InputError):
        names = sheets(texts["file"], values(dialect).get("decimal"))
        for sheet in names if len(names) > 1 else [""]:
            for given in (only(texts, [*dialect, "time", "where"]), dialect, {}):
                with suppress(InputError):
                    room = max(_MOST_PLOTS - len(plots), 0)
                    found = survey(texts["file"], room, sheet=sheet or None, **values(given))
                    columns[sheet] = found.columns
                    plots += [_plot(sheet, *channel) for channel in found.channels.items()]
                    break
    return {"plots": plots, "columns": columns}


def _plot(sheet: str, signal: str, transient: Transient | None) -> dict[str, Any]:
    if transient is None:
        return {"sheet": sheet, "signal": signal, "label": signal}
    name = transient.name if signal.lstrip("#").isdecimal() else signal
    label = name if f"({transient.unit})" in name else join_label(name, transient.unit)
    steady = without_glitches(transient.signal)
    points = line(
        transient.time, transient.signal.clip(steady.min(), steady.max()), bins=_SMALL_BINS
    )
    about = {"label": label, "rows": len(transient), "simulated": transient.simulated}
    return {"sheet": sheet, "signal": signal, **about, **points}
