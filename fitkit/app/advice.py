"""The options that a message names, as buttons.

The messages are the library's, and old result files hold them as text, so the text is what is read.
A value is applied only if it is one of the option's words, or a range that came from the data. Any
other, as in "such as --thickness 5um", is an example: its button only leads to the field.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from fitkit.app.fields import DECLARED, FIELDS, OFF, ON
from fitkit.app.form import Texts
from fitkit.errors import InputError
from fitkit.spec.options import READING

_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: (\S*[^\s.,;)]))?")
_TO_DROP = re.compile(r"\b(drop|leave out) (--[\w -]+?(,| or| and) )*$", re.IGNORECASE)
_TIME = r"(-?\d[\d.]*(e[-+]?\d+)?)?"
_FROM_THE_DATA = ("window", "eot_range")
_SPELLED = {"prior": "priors", "month_first": "day_first"}
_MOST_CHOICES = 12


@dataclass(frozen=True)
class Button:
    """It applies the `change` or, if there is none, leads to the field of that `name`."""

    label: str
    name: str
    change: Texts = field(default_factory=dict)


def with_buttons(text: str) -> Iterator[str | Button]:
    place = 0
    for match in _FLAG.finditer(text):
        typed = match[1].replace("-", "_")
        name, word = _SPELLED.get(typed, typed), match[2] or ""
        if name not in FIELDS:
            continue
        is_range = name in _FROM_THE_DATA and re.fullmatch(f"{_TIME}:{_TIME}", word)
        has_value = bool(is_range) or (word in FIELDS[name].choices and name != "day_first")
        label = FIELDS[name].label
        if _TO_DROP.search(text, 0, match.start()):
            button = Button(f"{label}: {word}" if has_value else label, name, {name: ""})
        elif typed == "month_first":
            button = Button("Month before day", name, {name: OFF})
        elif DECLARED[name].syntax == "flag":
            button = Button(label, name, {name: ON})
        else:
            button = _setting(name, word) if has_value else Button(label, name)
        yield text[place : match.start()]
        yield button
        place = match.end() if has_value else match.end(1)
    yield text[place:]


def ways_out(error: Exception) -> list[Button]:
    """The choices that an error offers, or else the field that it concerns."""
    if not isinstance(error, InputError) or (name := error.option or "") not in FIELDS:
        return []
    named = [p for p in with_buttons(str(error)) if isinstance(p, Button) and p.name == name]
    # Those of an error in --fix, for one, are names of parameters and no values for it.
    is_choice = name in READING or set(error.choices) <= set(FIELDS[name].choices)
    if error.choices and is_choice and not any(each.change for each in named):
        return [_setting(name, word) for word in error.choices[:_MOST_CHOICES]]
    return [] if named or name == "file" else [Button(FIELDS[name].label, name)]


def _setting(name: str, word: str) -> Button:
    return Button(f"{FIELDS[name].label}: {word}", name, {name: word})
