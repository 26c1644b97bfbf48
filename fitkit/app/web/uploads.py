"""What a request brings, counted as it arrives."""

import json
import os
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

from starlette.requests import Request

from fitkit.app.scratch import Scratch
from fitkit.data.tables import limits
from fitkit.errors import InputError

_MOST_JSON = 5 * 10**6  # bytes


async def save(request: Request, scratch: Scratch, upload: int) -> None:
    """The body, as one file of the `upload`. A file that is refused or cut short leaves nothing."""
    name = request.query_params.get("name", "")
    try:
        path = scratch.place(upload, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            try:
                async for piece in _counted(request, limits.MAX_BYTES, path.name):
                    file.write(piece)
            except BaseException:
                file.close()
                path.unlink()
                raise
    except OSError as error:
        raise InputError(
            f"Cannot keep a copy of {name}: {error.strerror}. Make room on the disk, or give the "
            "file a plainer name."
        ) from error
    with suppress(KeyError, ValueError, OverflowError, OSError):  # Spectra may be timed by it.
        os.utime(path, (float(request.query_params["modified"]) / 1000,) * 2)


async def read_json(request: Request) -> dict[str, Any]:
    pieces = [piece async for piece in _counted(request, _MOST_JSON, "The request")]
    with suppress(ValueError, RecursionError):
        sent = json.loads(b"".join(pieces))
        json.dumps(sent, ensure_ascii=False).encode()  # Half a character could not be sent back.
        if isinstance(sent, dict):
            return sent
    raise InputError("The page sent nothing readable. Reload it.")


async def _counted(request: Request, limit: int, place: str) -> AsyncIterator[bytes]:
    limits.refuse_past(limit, int(request.headers.get("content-length", 0)), "bytes", place)
    size = 0
    async for piece in request.stream():
        size += len(piece)
        limits.refuse_past(limit, size, "bytes", place)
        yield piece
