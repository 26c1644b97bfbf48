"""The largest inputs that are read. A larger file is refused before it can fill the memory."""

from fitkit.errors import InputError

MAX_BYTES = 10**9
MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_UNPACKED_BYTES = 500 * 10**6
MAX_SHEET_CELLS = 50_000_000
MAX_VALUES = 50_000_000
MAX_JSON_BYTES = 200 * 10**6
MAX_JSON_ENTRIES = 5_000_000  # Each becomes a Python object.


def refuse_past(limit: int, size: int, what: str, place: str) -> None:
    if size > limit:
        raise InputError(
            f"{place} has more than {limit:,} {what}, the most that fitkit reads. "
            "Export only the part that you need, as CSV."
        )
