"""The role of a column or block, according to its name."""

import re
from enum import Enum, auto

from fitkit.data.tables.labels import words


class Role(Enum):
    SAMPLE = auto()
    # The sample as the spectrometer's program has corrected it.
    RESULT = auto()
    DARK = auto()
    REFERENCE = auto()
    PIXEL = auto()


_WORDS = {
    Role.DARK: {"dark", "dunkel"},
    Role.REFERENCE: {"ref", "reference", "referenz", "white", "background", "lamp", "mirror"},
    Role.PIXEL: {"pixel"},
}
_RESULT = re.compile(r"reflect|reflex|transm|absorb|processed", re.IGNORECASE)
_RESULT_LETTER = re.compile(r"%? ?[rt] ?%?", re.IGNORECASE)
# As Ocean's Jaz and OOIBase head their columns.
_INITIALS = {"d": Role.DARK, "r": Role.REFERENCE, "s": Role.SAMPLE, "p": Role.RESULT}


def roles_of(names: list[str], in_counts: list[bool]) -> list[Role]:
    """The role of each of `names`, which can depend on the others and on the size of its values."""
    letters = {name.strip().lower() for name in names}
    are_initials = "r" in letters and len(letters & _INITIALS.keys()) > 2
    # Beside one other initial, or over counts, R may as well be the reference as the reflectance.
    has_initial = bool(letters & (_INITIALS.keys() - {"r"}))
    return [
        (are_initials and _INITIALS.get(name.strip().lower()))
        or _role(name, is_counts or has_initial)
        for name, is_counts in zip(names, in_counts, strict=True)
    ]


def measured(roles: list[Role]) -> list[int]:
    """The indices of the results. Without results, those of the samples. Without samples, all."""
    for wanted in (Role.RESULT, Role.SAMPLE):
        if places := [place for place, role in enumerate(roles) if role is wanted]:
            return places
    return list(range(len(roles)))


def _role(name: str, letter_is_ambiguous: bool) -> Role:
    for role, known in _WORDS.items():
        if known.intersection(words(name)):
            return role
    is_letter = _RESULT_LETTER.fullmatch(name.strip()) and not letter_is_ambiguous
    return Role.RESULT if is_letter or _RESULT.search(name) else Role.SAMPLE
