"""The list of a batch's curves, from which its report is made later with no new fit."""

import json
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from fitkit.analyses.batches.campaigns.samples import TIMES
from fitkit.analyses.batches.campaigns.thicknesses import with_mechanisms
from fitkit.analyses.batches.outcomes import BlankRun, Failure, Row, condense
from fitkit.analyses.batches.output.folder import LISTING, RESULTS
from fitkit.errors import InputError
from fitkit.results.file import read_result
from fitkit.results.findings import Findings

_FORMAT = 1
_TEXTS = ("file", "channel", "sheet", "result_file")


@dataclass(frozen=True)
class Campaign:
    """`results` has the result of each fitted row, by its result file."""

    rows: list[Row]
    results: dict[str, Findings]
    notes: list[str]

    def title(self, row: Row) -> str:
        """A curve's device and conditions, if they tell it from all others. Else its name."""
        text = _conditions(row)
        return text if text and self._counts[text] == 1 else row.name

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(map(_conditions, self.rows))

    @property
    def fits(self) -> list[tuple[Row, Findings]]:
        return [(row, self.results[row.result_file]) for row in self.rows if row.summary]


def _conditions(row: Row) -> str:
    return ", ".join(text for name, text in row.sample.items() if name not in TIMES)


def listing_file(rows: list[Row], notes: list[str]) -> bytes:
    curves = [
        {name: getattr(row, name) for name in (*_TEXTS, "sample", "listed")}
        | {"failure": row.failure and row.failure.reason}
        | {"blank": row.blank and [np.array(row.blank.readings).tolist(), row.blank.unit]}
        for row in rows
    ]
    return json.dumps({"format": _FORMAT, "notes": notes, "curves": curves}).encode()


def read_campaign(folder: Path) -> Campaign:
    path = folder / LISTING
    again = "Run the batch again with that folder as its output."
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > _FORMAT:
            raise InputError(f"{path} is from a newer fitkit. Upgrade fitkit to open it.")
        rows, notes = list(map(_row, stored["curves"])), list(map(str, stored["notes"]))
    except OSError as error:
        raise InputError(
            f"{folder} holds no finished batch: {LISTING} is missing. {again}"
        ) from error
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged. {again}") from error
    results = {}
    for place, row in enumerate(rows):
        if row.result_file:
            file = folder / RESULTS / PurePosixPath(row.result_file).name
            if not file.is_file():
                raise InputError(f"{file} is missing. {again}")
            results[row.result_file] = result = read_result(file)
            rows[place] = replace(row, summary=condense(result))
    return Campaign(with_mechanisms(rows), results, notes)


def _row(stored: dict[str, Any]) -> Row:
    file, channel, sheet, result_file = (str(stored[name]) for name in _TEXTS)
    blank = None
    if stored["blank"]:
        (time, signal), unit = stored["blank"]
        blank = BlankRun((np.array(time, float), np.array(signal, float)), str(unit))
    return Row(
        file,
        channel,
        failure=Failure(str(stored["failure"])) if stored["failure"] else None,
        result_file=result_file,
        sheet=sheet,
        sample={name: str(text) for name, text in stored["sample"].items()},
        listed=bool(stored["listed"]),
        blank=blank,
    )
