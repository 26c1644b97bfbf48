"""Settings and time stamps in the lines above a spectrum's numbers."""

import re
from dataclasses import replace

from fitkit.data.spectra.formats.axes import could_be_nanometres, names_axis
from fitkit.data.tables.cells import NUMBER, QUANTITY, STAMP, kind_of
from fitkit.data.tables.stamps import match_stamp
from fitkit.data.tables.table import Table
from fitkit.data.tables.values import quick_values

_COMMENT_MARKS = ("#", "%", "//", "!", "*")
_TIME_OF_SETTING = re.compile(r"\b(date|datum|exposure|integration)", re.IGNORECASE)


def drop_setting_taken_for_names(table: Table) -> None:
    """Remove column names that are really a last line of settings, such as `#Date;20250301`."""
    # Two cells over three columns may have been taken for the names of the last two.
    is_shifted = len(table.columns) == 3 and not table.columns[0].label
    first, second, *others = table.columns[1:] if is_shifted else table.columns
    if not first.label or first.kind != NUMBER or names_axis(first.label):
        return
    if is_shifted and kind_of(first.label) in (NUMBER, QUANTITY, STAMP):
        return
    # Numbers over all the other columns are their times or wavelengths.
    if others and kind_of(others[0].label) in (NUMBER, QUANTITY, STAMP):
        return
    is_comment = any(
        row[0].startswith(_COMMENT_MARKS) and first.label in row[0] for row in table.preamble if row
    )
    has_value = kind_of(second.label) in (NUMBER, QUANTITY, STAMP)
    is_plausible = could_be_nanometres(quick_values(table, first))
    is_worded_setting = _TIME_OF_SETTING.search(first.label) or (
        is_comment and first.is_time and not first.unit
    )
    if (has_value and (is_comment or is_plausible)) or (is_worded_setting and is_plausible):
        table.columns = [replace(each, label="", unit="", comment="") for each in table.columns]
        table.notices[:] = [each for each in table.notices if each.code != "assumed_time_column"]


def settings_text(table: Table) -> str:
    return "\n".join(" ".join(row[:20]) for row in table.preamble)


def header_stamp(table: Table) -> str:
    """The date and clock of acquisition: the first that the header gives."""
    found = []
    for row in table.preamble:
        pieces = re.sub(r"[=;]|(?<=[^\W\d])[,:]", " ", " ".join(row[:20])).split()[:20]
        tails = (" ".join(pieces[start:]) for start in range(len(pieces)))
        if stamp := next(filter(match_stamp, tails), None):
            found.append(stamp)
    clock = next((stamp for stamp in found if stamp.count(":") > 1), "")
    date = next((stamp for stamp in found if ":" not in stamp), "")
    return f"{date} {clock}" if date and match_stamp(f"{date} {clock}") else clock
