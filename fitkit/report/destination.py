"""Putting a report's files into a folder: all of them or none, and never over someone else's.

A manifest beside the report holds the hash of each file that fitkit wrote. A file with another hash
was made or edited by the user, and is never replaced.
"""

import contextlib
import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from fitkit.errors import InputError, concerning
from fitkit.files import file_hash

MANIFEST = ".fitkit-report.json"
RESULT = "result.json"
_SUBFOLDERS = ("figures", "tables")
_FIGURES = (
    "fit|comparison|sqrt-time|repeatability|arrhenius|records|profiles|corner|trace|depth"
    "|steps|isotherm|levels|mechanism|overlay|spectra|fits"
)
_TABLES = "parameters|comparison|parts|steps|responses|groups|mechanism|fits"
_OF_A_RECORD = r"(cycles|calibration)(-\d+)?"
_REPORT_NAME = re.compile(
    r"result\.json|report\.(html|pdf)|methods\.(md|tex)|references\.bib|campaign\.tex"
    rf"|figures/({_FIGURES}|{_OF_A_RECORD})(\.csv|-(single|double)\.(pdf|svg|png))"
    rf"|tables/(({_TABLES}|{_OF_A_RECORD})\.(csv|md|tex)|(tables|curves)\.xlsx)"
)


@concerning("out")
def replaceable(folder: Path, overwrite: bool, kept: Collection[str] = ()) -> list[str]:
    """The files of an earlier report; InputError if a new one may not go here.

    `kept` names files that are there already as they should be.
    """
    with writing_to(folder):
        _check_folders(folder)
        present, hashes = [name for name in _present(folder) if name not in kept], _manifest(folder)
        for name in present:
            path = folder / name
            if path.is_symlink() or not path.is_file() or hashes.get(name) != file_hash(path):
                cause = (
                    "has changed since fitkit wrote it"
                    if name in hashes
                    else "is no part of an earlier report"
                )
                raise InputError(
                    f"{path} {cause}, and a report would replace it. Move or delete it, or choose "
                    "another folder."
                )
    if present and not overwrite:
        raise InputError(
            f"{folder} holds an earlier report. Choose another folder, or replace it "
            "with --overwrite.",
            option="overwrite",
        )
    return present


def install(
    folder: Path, files: Mapping[str, bytes], overwrite: bool, kept: Collection[str] = ()
) -> None:
    """Write the files to a temporary folder, then move them. A failure restores the old files."""
    assert all(map(_REPORT_NAME.fullmatch, files)), "a file that no later run would recognise"
    earlier = replaceable(folder, overwrite, kept)
    hashes = {name: known for name, known in _manifest(folder).items() if name in kept}
    hashes |= {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    files = {MANIFEST: json.dumps(hashes, indent=1).encode(), **files}
    if os.path.lexists(folder / MANIFEST):
        earlier.append(MANIFEST)
    staging = folder / f".{secrets.token_hex(6)}.partial"
    needed = [*reversed(folder.parents), folder, *(folder / name for name in _SUBFOLDERS)]
    missing = [path for path in needed if not path.exists()]
    moves = [(folder / name, staging / f"old-{i}") for i, name in enumerate(earlier)]
    moves += [(staging / f"new-{i}", folder / name) for i, name in enumerate(files)]
    done = []
    with writing_to(folder):
        try:
            for path in [*missing, staging]:
                path.mkdir(exist_ok=True)
            for index, data in enumerate(files.values()):
                (staging / f"new-{index}").write_bytes(data)
            for source, target in moves:
                done.append((source, target))
                source.replace(target)
        except BaseException:
            # If this fails too, the earlier files stay in the staging folder and are not lost.
            for source, target in reversed(done):
                if not source.exists():
                    target.replace(source)
            shutil.rmtree(staging, ignore_errors=True)
            for path in reversed(missing):
                with contextlib.suppress(OSError):
                    path.rmdir()
            raise
    shutil.rmtree(staging, ignore_errors=True)


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn an error of the system into an error of the option `out`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write the report to {folder}: {error.strerror}. Close any program that has "
            "one of its files open, or choose another folder.",
            option="out",
        ) from error


def _check_folders(folder: Path) -> None:
    for place in (folder, *(folder / name for name in _SUBFOLDERS)):
        nearest = next(path for path in (place, *place.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(
                f"{nearest} is a file, where the report needs a folder. Choose another."
            )
        if not os.access(nearest, os.W_OK):
            raise InputError(f"You may not write to {nearest}. Choose another folder.")


def _present(folder: Path) -> Iterator[str]:
    for prefix in ("", *(f"{name}/" for name in _SUBFOLDERS)):
        place = folder / prefix
        # On Windows and macOS, Report.PDF is in the way of report.pdf.
        names = {prefix + path.name.lower() for path in place.iterdir()} if place.is_dir() else ()
        for name in sorted(names):
            if _REPORT_NAME.fullmatch(name) and os.path.lexists(folder / name):
                yield name


def _manifest(folder: Path) -> dict[str, str]:
    try:
        hashes = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return {}
    return hashes if isinstance(hashes, dict) else {}
