"""Writing a whole report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fitkit.errors import InputError
from fitkit.report.destination import RESULT, install, replaceable, writing_to
from fitkit.results.file import read_result, to_json
from fitkit.results.findings import Findings


def check_destination(folder: Path, overwrite: bool) -> None:
    """Check the folder before a long fit, as `write_report` will after it."""
    replaceable(Path(folder), overwrite)


def write_report(
    result: Findings,
    folder: Path,
    *,
    overwrite: bool = False,
    style: Mapping[str, Any] | None = None,
) -> Path:
    """Write every file of the report, or none; returns the path of report.html."""
    from fitkit.report.figures.style import read_style
    from fitkit.report.files import report_files

    folder, text = Path(folder), to_json(result)
    kept = [RESULT] if _holds(folder / RESULT, text) else []
    replaceable(folder, overwrite, kept)
    with writing_to(folder):
        files = report_files(result, read_style(style)) | ({} if kept else {RESULT: text.encode()})
    install(folder, files, overwrite, kept)
    return folder / "report.html"


def _holds(path: Path, text: str) -> bool:
    """Whether the file holds this same result, whatever its spacing."""
    try:
        return path.is_file() and (
            path.read_bytes() == text.encode() or to_json(read_result(path)) == text
        )
    except (InputError, OSError):
        return False
