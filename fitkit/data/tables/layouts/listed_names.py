"""Names that a header lists one to a line, as `Sig1 Time (min)` or `# Column 2: R (Ω)`."""

import re

from fitkit.data.tables.labels import names_time
from fitkit.data.tables.layouts.blocks import Block

_ENTRY = re.compile(r"[#%/*;! ]*([^\W\d]*)[ _#\[(]*(\d{1,3})[\])]?[ :=.,-]+([^\W\d].*)")


def listed_names(block: Block) -> tuple[dict[int, str], int]:
    """The names by position, and the last line of their list.

    The list must number every column, and include a time.
    """
    lists: dict[str, dict[int, str]] = {}
    ends: dict[str, int] = {}
    for row in block.above:
        text = " ".join(filter(None, map(row.text, range(len(row.kinds)))))
        if entry := _ENTRY.fullmatch(text):
            key = entry[1].casefold()
            lists.setdefault(key, {})[int(entry[2])], ends[key] = entry[3], row.line
    places = [place for place, kind in enumerate(block.pattern.kinds) if kind.strip()]
    for key, names in lists.items():
        is_whole = min(names) < 2 and sorted(names) == [min(names) + n for n in range(len(places))]
        if is_whole and any(map(names_time, names.values())):
            return dict(zip(places, map(names.__getitem__, sorted(names)), strict=True)), ends[key]
    return {}, -1
