"""From folders, files and patterns to the measurements of a batch, in natural order."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from fitkit.analyses.batches.output.folder import is_batch_output
from fitkit.analyses.batches.recipe import EVERY_SHEET, Recipe
from fitkit.analyses.batches.spectra_folders import are_spectra
from fitkit.data.choices import Selector
from fitkit.data.spectra.folder import list_files, natural_key, some
from fitkit.data.spectra.spelling import Spelling
from fitkit.data.tables.layouts.workbook import is_workbook, workbook_tables
from fitkit.data.tables.source import as_path, load
from fitkit.errors import InputError, concerning
from fitkit.report.content.markup import printable

Place = str | os.PathLike[str]


@dataclass(frozen=True)
class Source:
    """A file, or a folder of spectra. `label` is its path from the folder that holds them all."""

    path: Path
    label: str
    sheet: Selector | None = None


@concerning("files")
def find_sources(
    places: Place | Iterable[Place], recipe: Recipe, out: Path | None
) -> tuple[list[Source], list[str]]:
    """The measurements, and a note on anything that was passed over."""
    if isinstance(places, str | os.PathLike) or not isinstance(places, Iterable):
        places = [places]
    typed = [as_path(place) for place in places]
    if not typed:
        raise InputError("The list of files is empty. Give a folder, files or a pattern.")
    search = _Search(recipe, out)
    found = {path.resolve(): path for place in typed for path in search.expand(place)}
    if not found and search.in_output:
        raise InputError(
            f"All the measurements lie in {out}. Choose another folder for --out.", option="out"
        )
    if not found:
        raise InputError(
            f"There is no measurement in {some(map(str, typed))}. Give a folder of tables, or a "
            'pattern such as "data/**/*.csv" for subfolders.'
        )
    if search.out in found:
        raise InputError(
            f"{out} holds the spectra of a run. Choose another folder for --out.", option="out"
        )
    labels = _labels(list(found.values()))
    sources = sorted(map(Source, found.values(), labels), key=_natural_order)
    sources = [replace(s, sheet=sheet) for s in sources for sheet in _sheets(s.path, recipe)]
    used = {parent for path in found.values() for parent in path.parents}
    left_out = {
        "subfolders and files of other kinds": search.passed - used,
        "files in the output folder": search.in_output - set(found.values()),
    }
    return sources, [
        f"Left out {what}: {some(sorted({printable(p.name) for p in paths}, key=natural_key))}."
        for what, paths in left_out.items()
        if paths
    ]


def _sheets(path: Path, recipe: Recipe) -> list[Selector | None]:
    """A file that is no workbook, or cannot be opened, is read once."""
    with suppress(InputError):
        if recipe.sheets and path.is_file() and is_workbook(source := load(path)):
            if EVERY_SHEET not in recipe.sheets:
                return [*recipe.sheets]
            return [*dict.fromkeys(table.sheet for table in workbook_tables(source, None))] or [
                None
            ]
    return [None]


class _Search:
    def __init__(self, recipe: Recipe, out: Path | None) -> None:
        self._on_disk = Spelling().on_disk
        self.recipe, self.out = recipe, self._on_disk(out.resolve()) if out else None
        self.passed: set[Path] = set()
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
        # A search that starts in the output folder is meant; one that strays into it is not.
        start = self._on_disk(root.resolve())
        barred = None if self.out and start.is_relative_to(self.out) else self.out
        for match in matches:
            path = self._on_disk(Path(os.path.abspath(match)))
            yield from self._measurements(path, barred, enter=True)

    def _measurements(self, path: Path, barred: Path | None, enter: bool) -> Iterator[Path]:
        real = path.resolve()
        if real in self._companions or is_batch_output(real):
            return
        if barred and real.is_relative_to(barred):
            if path in self._files(path.parent):
                self.in_output.add(path)
        elif path in self._files(path.parent) or self._is_run_of_spectra(path):
            yield path
        elif enter and os.path.isdir(path):
            for child in _children(path):
                yield from self._measurements(child, barred, enter=False)
        else:
            self.passed.add(path)

    def _files(self, folder: Path) -> dict[Path, None]:
        """Those that can hold data, in order."""
        if folder not in self._listings:
            self._listings[folder] = {}
            with suppress(InputError):
                self._listings[folder] = dict.fromkeys(list_files(folder, []))
        return self._listings[folder]

    def _is_run_of_spectra(self, path: Path) -> bool:
        files = self._files(path) if os.path.isdir(path) else {}
        return are_spectra([f for f in files if f.resolve() not in self._companions], self.recipe)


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
        raise InputError(f"Cannot list {folder}: {cause.strerror}. Check its rights.") from cause


def _labels(paths: list[Path]) -> list[str]:
    try:
        root = os.path.commonpath([path.parent for path in paths])
    except ValueError:  # They are on different drives.
        return [printable(path.as_posix()) for path in paths]
    return [printable(path.relative_to(root).as_posix()) for path in paths]


def _natural_order(source: Source) -> tuple[object, ...]:
    label = Path(source.label)
    return [natural_key(part) for part in (*label.parent.parts, label.stem)], str(source.path)
