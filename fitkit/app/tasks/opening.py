"""What dropped files are: measurements, a run of spectra, saved results or a study."""

import shutil
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

from fitkit.analyses.batches.recipe import make_recipe
from fitkit.analyses.batches.sources import find_sources
from fitkit.analyses.batches.spectra_folders import are_spectra, holds_spectra
from fitkit.app.fields import DECLARED, FIELDS
from fitkit.app.form import Form, Texts, texts_of
from fitkit.app.scratch import contents, unused
from fitkit.app.tasks.looking import reading
from fitkit.app.tasks.side_files import holds_no_transient
from fitkit.data.datasets import catalogue, load_dataset
from fitkit.data.spectra.folder import list_files, natural_key, some
from fitkit.data.tables.finder import holds_readings
from fitkit.data.tables.labels import words
from fitkit.errors import InputError
from fitkit.spec.forms.study_file import read_study
from fitkit.spec.mistakes import Mistakes, check_known
from fitkit.spec.options import OPTIONS

_HERE = Path()


@dataclass(frozen=True)
class Dropped:
    """`results` are files to reopen. `credit` says whose the data of an example's file are.

    `notes` say what was passed over.
    """

    form: Form = field(default_factory=Form)
    results: list[str] = field(default_factory=list)
    credit: Texts = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def example(name: str) -> Dropped:
    dataset = load_dataset(name)
    shutil.copy(dataset.path, _HERE)
    form = Form(curves=[{"file": dataset.path.name}], options=texts_of(dataset.options))
    return Dropped(form, credit={dataset.path.name: catalogue()[name]["about"]})


def dropped() -> Dropped:
    entries = sorted(_HERE.iterdir(), key=lambda path: natural_key(path.name))
    # A report's folder stands for its result.
    saved = [path / "result.json" if path.is_dir() else path for path in entries]
    if entries and all(map(_is_saved, saved)):
        return Dropped(results=[path.as_posix() for path in saved])
    beside = entries[0].iterdir() if len(entries) == 1 and entries[0].is_dir() else entries
    if studies := sorted(path for path in beside if path.suffix.lower() == ".toml"):
        return Dropped(_study(studies[0]), notes=[f"The options are from {studies[0].name}."])
    with suppress(InputError):
        if all(map(Path.is_file, entries)) and are_spectra(list_files(_HERE, []), make_recipe({})):
            (folder := unused(Path("spectra"))).mkdir()
            for path in entries:
                path.rename(folder / path.name)
            entries = [folder]
    curves, notes = curves_of([path.name for path in entries])
    if len(curves) > 1:
        return Dropped(Form(curves=curves, mode="each"), notes=notes)
    form = Form(curves=curves, options=_evident(Path(curves[0]["file"])))
    found = reading(form.visible)
    # A file that no option can mend must not take the place of the work on the page.
    if (error := found.error) and found.spectra is None and not (error.option or "`" in str(error)):
        raise error
    return Dropped(form, notes=notes)


def _is_saved(path: Path) -> bool:
    """JSON that holds no readings is opened as a result, which says what is wrong with it."""
    return path.suffix.lower() == ".json" and path.is_file() and not holds_readings(path)


def curves_of(names: list[str]) -> tuple[list[Texts], list[str]]:
    """With notes on the rest. Beside a run of spectra, single files are its times or references."""
    paths, notes = list(map(Path, names)), list[str]()
    if len(paths) != 1 or paths[0].is_dir():
        try:
            sources, notes = find_sources(paths, make_recipe({}), None, nested=True)
        except InputError as error:  # Its advice is to type a pattern.
            message = "No measurement was found. Drop the files, or the folders that hold them."
            raise InputError(message) from error
        paths = [source.path.relative_to(Path.cwd()) for source in sources]
    if (runs := list(filter(Path.is_dir, paths))) and runs != paths:
        others = some(path.name for path in paths if path not in runs)
        notes.append(
            f"These files are not curves, and are offered in the fields under Spectra: {others}."
        )
    elif len(paths) > 1:
        curves = [path for path in paths if not holds_no_transient(path)]
        if curves and curves != paths:
            others = ", ".join(path.name for path in paths if path not in curves)
            notes.append(
                f"Left out files that hold no curve: {others}. To open one anyway, drop it alone."
            )
            paths = curves
    return [{"file": path.as_posix()} for path in runs or paths], notes


def _evident(path: Path) -> Texts:
    """What the files leave no doubt of, though the command line must be told."""
    curve, options = {"file": path.as_posix()}, {}
    if path.is_file() and _is_spectra(path):
        options["measure"] = "eot"
    error = reading(curve | options).error
    near = [*path.parent.iterdir(), *(path.iterdir() if path.is_dir() else ())]
    tables = [each for each in near if each != path and "times" in words(each.stem)]
    if error and error.option == "times" and len(tables) == 1:
        options["times"] = tables[0].as_posix()
    return options


def _is_spectra(path: Path) -> bool:
    """Columns of plain numbers can pass for a table too. They are spectra if they have fringes."""
    table = reading({"file": path.as_posix()})
    codes = {notice.code for notice in table.transient.warnings} if table.transient else set()
    if not (table.error or "looks_like_spectrum" in codes) or not holds_spectra(path):
        return False
    has_channels = table.error and table.error.option == "signal"
    spectra = reading({"file": path.as_posix(), "measure": "eot"}).spectra or {}
    return not has_channels or bool(spectra.get("transforms"))


def _study(path: Path) -> Form:
    mistakes = Mistakes(collect=True)
    top = read_study(path, mistakes)
    mistakes.raise_all(path.name)
    records = top.pop("record")
    for name in ("file", "sheet", "signal"):
        records = [({name: top[name]} if name in top else {}) | own for own in records]
        top.pop(name, None)
    if isinstance(top.setdefault("model", OPTIONS["model"].default), list):
        top["models"] = ", ".join(map(str, top.pop("model")))
    present = contents(_HERE)
    form = Form(curves=[_fields(own, present) for own in records], options=_fields(top, present))
    return replace(form, mode="shared") if len(records) > 1 else form


def _fields(table: dict[str, Any], present: Collection[str]) -> Texts:
    own = {name: v for name, v in table.items() if name not in ("mcmc", "label", "models")}
    for name in ("valve", "staircase"):
        if own.get(name):
            own[name] = own.pop("input")
    for name in own:
        check_known(name, DECLARED)
    texts = texts_of(own) | ({"models": table["models"]} if "models" in table else {})
    for name, text in texts.items():
        if DECLARED[name].syntax == "path" and text not in FIELDS[name].words:
            # Files that were dropped one by one have lost their folders.
            whole = PurePosixPath(text.replace("\\", "/"))
            texts[name] = str(whole) if str(whole) in present else whole.name
    return texts
