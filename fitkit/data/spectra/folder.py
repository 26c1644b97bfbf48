"""Which files of a folder are its spectra, and in what order."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from fitkit.data.spectra.spelling import Spelling
from fitkit.data.tables.labels import words
from fitkit.errors import InputError, Notice

_SYSTEM_FILES = {"thumbs.db", "desktop.ini"}
_OTHER_KINDS = {".png", ".jpg", ".jpeg", ".tif", ".pdf", ".svg", ".md", ".docx", ".zip", ".json"}
_OTHER_KINDS |= {".tdms_index", ".psmethod", ".m", ".py", ".toml", ".html", ".pptx", ".opju"}
_COMPANIONS = {"dark", "ref", "reference", "white", "background", "lamp", "mirror"}
_COMPANIONS |= {"readme", "notes", "times", "license", "licence", "eot"}


def natural_key(name: str) -> list[str | float]:
    """Sorts run2 before run10."""
    pieces = re.split(r"([0-9]+)", name.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]


def list_files(folder: Path, excluded: list[Path]) -> list[Path]:
    """The visible files of `folder` in natural order."""
    try:
        on_disk = Spelling().on_disk
        others = {on_disk(path.resolve()) for path in excluded}
        files = [
            path
            for path in folder.iterdir()
            if not path.name.startswith((".", "~$"))
            and path.name.lower() not in _SYSTEM_FILES
            and path.suffix.lower() not in _OTHER_KINDS
            and path.is_file()
            and not (others and on_disk(path.resolve()) in others)
        ]
    except OSError as cause:
        raise InputError(
            f"Cannot list {folder}: {cause.strerror}. Check its permissions."
        ) from cause
    if not files:
        raise InputError(f"{folder} holds no spectra. Give the folder that has the files in it.")
    return sorted(files, key=lambda path: natural_key(path.name))


def series_among(files: list[Path], notices: list[Notice]) -> list[Path]:
    """Leave out the dark spectrum, the notes and the like, which are named unlike the rest."""
    suffix = Counter(re.sub(r"\d+", "#", p.suffix.lower()) for p in files).most_common(1)[0][0]
    series = [path for path in files if re.sub(r"\d+", "#", path.suffix.lower()) == suffix]
    forms = Counter(map(_form, series))
    usual, count = forms.most_common(1)[0]
    if count > max(len(series) / 2, 1):
        series = [p for p in series if _form(p) == usual or not _is_stray(p, forms)]
    else:
        series = [p for p in series if not _COMPANIONS.intersection(words(p.stem))] or series
    if left_out := sorted(set(files) - set(series)):
        message = (
            f"Left out {len(left_out)} files that are not named like the spectra: "
            f"{some(path.name for path in left_out)}. To choose the files, list them in --times."
        )
        notices.append(Notice("skipped_files", message))
    return series


def has_one_form(files: list[Path]) -> bool:
    return len(set(map(_form, files))) == 1


def some(names: Iterable[str]) -> str:
    """The first few of `names`, for a message."""
    listed = list(names)
    return ", ".join(listed[:3]) + (", ..." if len(listed) > 3 else "")


def _form(path: Path) -> str:
    return re.sub(r"\d+(?:[.,]\d+)?(?:(?:ms|s|min|h)(?![a-z]))?", "#", path.stem.casefold())


def _is_stray(path: Path, forms: Counter[str]) -> bool:
    return forms[_form(path)] == 1 or bool(_COMPANIONS.intersection(words(path.stem)))
