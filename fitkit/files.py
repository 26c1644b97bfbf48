"""Writing files so that a failure never leaves half of one, and knowing them again."""

import hashlib
import os
import re
import secrets
from pathlib import Path

from fitkit.errors import InputError

# Whatever follows the point, Windows takes a file of such a name for a device.
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)", re.I)


def write_atomically(
    path: str | os.PathLike[str], content: str | bytes, *, sync: bool = True
) -> None:
    """Write beside `path`, text as UTF-8, then move it into place. `sync` waits for the disk."""
    target = Path(path)
    draft = target.parent / f".{secrets.token_hex(6)}.partial"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                if sync:
                    file.flush()
                    os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Close any program that has it open, "
            "or choose another place."
        ) from error


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
