"""Spectra stacked one below another in a file: a series, or a sample with its reference."""

import re
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fitkit.data.choices import Selector
from fitkit.data.spectra.formats.roles import Role, measured, roles_of
from fitkit.data.spectra.spectrum import MIN_POINTS, Spectrum, are_counts
from fitkit.data.tables.labels import folded
from fitkit.errors import InputError

_STARTS_WITH_NUMBERS = re.compile(r'\s*"?[-+]?\d[\d.,eE+-]*"?[\s,;]+"?[-+.]?\d')
_TITLE_LINES, _LISTED = 3, 6
_MOST_RATIO = 2  # of a sample to its reference


class Block(NamedTuple):
    number: int
    title: str
    spectrum: Spectrum

    @property
    def label(self) -> str:
        return f"block {self.number}" + (f" '{self.title[:60]}'" if self.title else "")


def listing(blocks: list[Block]) -> str:
    more = f" and {len(blocks) - _LISTED} more" if len(blocks) > _LISTED else ""
    return ", ".join(block.label for block in blocks[:_LISTED]) + more


def titles_in(text: str, count: int) -> list[str]:
    """The title above each of `count` runs of numbers. Empty unless every run has one."""
    above: list[str] = []
    found = []
    filled = filter(str.strip, text.split("\n"))
    for is_data, group in groupby(filled, lambda line: bool(_STARTS_WITH_NUMBERS.match(line))):
        lines = list(group)
        if not is_data:
            above += lines
        elif len(lines) >= MIN_POINTS:
            found.append(above)
            above = []
    if len(found) != count:
        return [""] * count
    # Lines that all blocks share, such as the columns' names, do not tell them apart.
    shared = set.intersection(*map(set, found))
    own = [[line.strip(' \t#%>=<,;"') for line in lines if line not in shared] for lines in found]
    # Above the first title stands the file's own header.
    kept = max(min(len(own[-1]), _TITLE_LINES), 1)
    return [" ".join(" ".join(lines[-kept:]).split()) for lines in own]


def named_block(blocks: list[Block], signal: Selector, source: str) -> Block:
    wanted = folded(str(signal))
    found = [block for block in blocks if wanted in (str(block.number), folded(block.title))]
    found = found or [block for block in blocks if wanted in folded(block.title)]
    if len(found) != 1:
        raise InputError(
            f"{source} has no single block '{signal}'. Give --signal a title or a number: "
            f"{listing(blocks)}.",
            option="signal",
            choices=[str(block.number) for block in blocks],
        )
    return found[0]


def samples_among(blocks: list[Block], source: str, corrects: bool) -> list[Block]:
    """The blocks that are not dark or reference spectra, corrected with those if `corrects`."""
    in_counts = [are_counts(block.spectrum.values) for block in blocks]
    roles = roles_of([block.title for block in blocks], in_counts)
    places = measured(roles)
    darks, references = (
        [b for place, b in enumerate(blocks) if roles[place] is role and place not in places]
        for role in (Role.DARK, Role.REFERENCE)
    )
    if corrects and (len(darks) > 1 or len(references) > 1):
        raise InputError(
            f"{source} has several dark or reference spectra: {listing(darks + references)}. "
            "Save the right ones as separate files, and give them with --dark and --reference.",
            option="reference",
        )
    dark, reference = (each[0] if each and corrects else None for each in (darks, references))
    return [
        _corrected(blocks[place], dark, reference)
        if _is_raw(blocks[place].spectrum, roles[place], dark, reference)
        else blocks[place]
        for place in places
    ]


def _is_raw(sample: Spectrum, role: Role, dark: Block | None, reference: Block | None) -> bool:
    """Whether the sample needs correction. Its title can mislead, so the values decide."""
    if are_counts(sample.values):
        return True
    if role is Role.RESULT:
        return False
    if not any(each and are_counts(each.spectrum.values) for each in (dark, reference)):
        return True
    level = np.nanmedian(sample.values)
    floor = np.nanmedian(dark.spectrum.values) if dark else 0
    is_named_result = roles_of([sample.quantity], [False]) == [Role.RESULT]
    return bool(level > max(floor, _MOST_RATIO)) and not is_named_result


def _corrected(block: Block, dark: Block | None, reference: Block | None) -> Block:
    used = [f"{role} {b.label}" for role, b in (("dark", dark), ("reference", reference)) if b]
    floor, lamp = (each.spectrum.tidied() if each else None for each in (dark, reference))
    spectrum = block.spectrum.corrected(floor, lamp)
    origin = ", ".join(filter(None, [spectrum.origin, *used]))
    return block._replace(spectrum=replace(spectrum, origin=origin))
