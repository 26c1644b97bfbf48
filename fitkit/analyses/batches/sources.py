"""From folders, files and patterns to the measurements of a batch, in natural order."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from fitkit.analyses.batches.campaigns.samples import Pattern
from fitkit.analyses.batches.output.folder import JOURNAL, is_batch_output
from fitkit.analyses.batches.recipe import EVERY_SHEET, Recipe
from fitkit.analyses.batches.spectra_folders import are_spectra
from fitkit.data.choices import Selector
from fitkit.data.spectra.folder import list_files, natural_key, some
from fitkit.data.spectra.spelling import Spelling
from fitkit.data.tables.finder import holds_readings
from fitkit.data.tables.sheets import has_sheets, sheet_tables
from fitkit.data.tables.source import as_path, load
from fitkit.errors import InputError, concerning
from fitkit.report.content.markup import printable
from fitkit.report.destination import MANIFEST

Place = str | os.PathLike[str]


@dataclass(frozen=True)
class Source:
    """A file, or a folder of spectra. `label` is its path from the folder that holds them all."""

    path: Path
    label: str
    sheet: Selector | None = None


@concerning("files")
def find_sources(
    places: Place | Iterable[Place], recipe: Recipe, out: Path | None, nested: bool = False
) -> tuple[list[Source], list[str]]:
    """The measurements, and notes on what was left out.

    A folder's subfolders are searched if `nested`, if the pattern names folders, or if it has no
    measurement of its own.
    """
    if isinstance(places, str | os.PathLike) or not isinstance(places, Iterable):
        places = [places]
    typed = [as_path(place) for place in places]
    if not typed:
        raise InputError("The list of files is empty. Give a folder, files or a pattern.")
    pattern = recipe.pattern if re.search(r"[/\\]", recipe.pattern or "") else None
    search = _Search(recipe, out, nested or bool(pattern))
    found = {path.resolve(): path for place in typed for path in search.expand(place)}
    if not found and search.in_output:
        raise InputError(
            f"All the measurements are in {out}. Choose another folder for --out.", option="out"
        )
    if not found:
        raise InputError(
            f"There is no measurement in {some(map(str, typed))}. Give a folder of tables, or a "
            'pattern such as "data/**/*.csv".'
        )
    if search.out in found:
        raise InputError(
            f"{out} holds the spectra of a run. Choose another folder for --out.", option="out"
        )
    labels = _labels(list(found.values()), pattern)
    sources = sorted(map(Source, found.values(), labels), key=_natural_order)
    sources = [replace(s, sheet=sheet) for s in sources for sheet in _sheets(s.path, recipe)]
    used = {parent for path in found.values() for parent in path.parents}
    left_out = {
        "subfolders and files of other kinds": search.skipped - used,
        "files in the output folder": search.in_output - set(found.values()),
    }
    return sources, [
        f"Left out {what}: {some(sorted({printable(p.name) for p in paths}, key=natural_key))}."
        for what, paths in left_out.items()
        if paths
    ]


def _sheets(path: Path, recipe: Recipe) -> list[Selector | None]:
    """A file that has no sheets, or cannot be opened, is read once."""
    with suppress(InputError):
        if recipe.sheets and path.is_file() and has_sheets(source := load(path)):
            if EVERY_SHEET not in recipe.sheets:
                return [*recipe.sheets]
            names = dict.fromkeys(table.sheet or None for table in sheet_tables(source, None))
            return [*names] or [None]
    return [None]


class _Search:
    def __init__(self, recipe: Recipe, out: Path | None, nested: bool) -> None:
        self._nested, self._entered = nested, set[Path]()
        self._on_disk = Spelling().on_disk
        self.recipe, self.out = recipe, self._on_disk(out.resolve()) if out else None
        self.skipped: set[Path] = set()
        self.in_output: set[Path] = set()
        named = filter(None, [*recipe.files.values(), recipe.samples])
        self._companions = {self._on_disk(path.resolve()) for path in named}
        self._listings: dict[Path, dict[Path, None]] = {}

    def expand(self, place: Path) -> Iterator[Path]:
        root = Path(*takewhile(lambda part: not glob.has_magic(part), place.parts))
        if os.path.exists(place):
            root, matches = place, [place]
        elif root == place:
            load(place)  # It says what is wrong, and suggests a similar name.
            matches = []
        elif not (matches := _matches(str(place))):
            raise InputError(f"Nothing matches {place}. Check the folder and the pattern.")
        # The output folder is searched only if the search starts inside it.
        start = self._on_disk(root.resolve())
        excluded = None if self.out and start.is_relative_to(self.out) else self.out
        for match in matches:
            path = self._on_disk(Path(os.path.abspath(match)))
            yield from self._measurements(path, excluded, self._nested)

    def _measurements(
        self, path: Path, excluded: Path | None, nested: bool, enter: bool = True
    ) -> Iterator[Path]:
        real = path.resolve()
        if real in self._companions or is_batch_output(real):
            return
        if excluded and real.is_relative_to(excluded):
            if path in self._files(path.parent):
                self.in_output.add(path)
        elif path in self._files(path.parent) or self._is_run_of_spectra(path):
            yield path
        elif os.path.isdir(path) and enter:
            yield from self._inside(path, excluded, nested)
        else:
            self.skipped.add(path)

    def _inside(self, folder: Path, excluded: Path | None, nested: bool) -> Iterator[Path]:
        if (real := folder.resolve()) in self._entered:  # A link can lead in a circle.
            return
        self._entered.add(real)
        children = _children(folder)
        own = [p for child in children for p in self._measurements(child, excluded, False, False)]
        yield from own
        below = [child for child in children if child in self.skipped and _may_hold_data(child)]
        if below and (nested or not any(p.is_dir() or holds_readings(p) for p in own)):
            for child in below:
                yield from self._inside(child, excluded, nested=True)

    def _files(self, folder: Path) -> dict[Path, None]:
        """The files that can hold data, in order."""
        if folder not in self._listings:
            self._listings[folder] = {}
            with suppress(InputError):
                self._listings[folder] = dict.fromkeys(list_files(folder, []))
            with suppress(InputError):  # Most JSON is settings or results.
                others = (p for p in _children(folder) if p.suffix.lower() == ".json")
                self._listings[folder] |= dict.fromkeys(filter(holds_readings, others))
        return self._listings[folder]

    def _is_run_of_spectra(self, path: Path) -> bool:
        files = self._files(path) if os.path.isdir(path) else {}
        return are_spectra([f for f in files if f.resolve() not in self._companions], self.recipe)


def _may_hold_data(path: Path) -> bool:
    """Whether it is a folder that belongs to no report, batch or Python environment."""
    marks = ("result.json", MANIFEST, JOURNAL, "pyvenv.cfg")
    is_folder = os.path.isdir(path) and not path.name.startswith("__")
    return is_folder and not any(os.path.exists(path / name) for name in marks)


def _matches(pattern: str) -> list[Path]:
    # Brackets are more often part of a name, as in "run [dry]", than a set of characters.
    for reading in (pattern.replace("[", "[[]"), pattern):
        if found := glob.glob(reading, recursive=True):
            return list(map(Path, found))
    return []


def _children(folder: Path) -> list[Path]:
    try:
        return [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    except OSError as cause:
        raise InputError(
            f"Cannot list {folder}: {cause.strerror}. Check its permissions."
        ) from cause


def _labels(paths: list[Path], pattern: str | None) -> list[str]:
    """Without the folders that all have in common, unless the `pattern` needs them."""
    try:
        root = Path(os.path.commonpath([path.parent for path in paths]))
    except ValueError:  # They are on different drives.
        return [printable(path.as_posix()) for path in paths]

    def below(folder: Path) -> list[str]:
        return [printable(path.relative_to(folder).as_posix()) for path in paths]

    if pattern:
        names = Pattern(pattern)
        for labels in map(below, [root, *root.parents]):
            if any(names.of(label, "", "") for label in labels):
                return labels
    return below(root)


def _natural_order(source: Source) -> tuple[object, ...]:
    label = Path(source.label)
    return [natural_key(part) for part in (*label.parent.parts, label.stem)], str(source.path)
