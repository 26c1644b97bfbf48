"""Writing a whole report."""

from pathlib import Path

from fitkit.errors import InputError
from fitkit.report.destination import RESULT, install, replaceable, writing_to
from fitkit.results.file import read_result, to_json
from fitkit.results.findings import Findings


def check_destination(folder: Path, overwrite: bool) -> None:
    """Raise now what `write_report` would raise after a long fit."""
    replaceable(Path(folder), overwrite)


def write_report(result: Findings, folder: Path, *, overwrite: bool = False) -> Path:
    """Write every file of the report, or none; returns the path of report.html."""
    from fitkit.report.files import report_files

    folder, text = Path(folder), to_json(result)
    kept = [RESULT] if _holds(folder / RESULT, text) else []
    replaceable(folder, overwrite, kept)
    with writing_to(folder):
        files = report_files(result) | ({} if kept else {RESULT: text.encode()})
    install(folder, files, overwrite, kept)
    return folder / "report.html"


def _holds(path: Path, text: str) -> bool:
    """Whether this is the very result that is being reported, however it is laid out."""
    try:
        return path.is_file() and (
            path.read_bytes() == text.encode() or to_json(read_result(path)) == text
        )
    except (InputError, OSError):
        return False
