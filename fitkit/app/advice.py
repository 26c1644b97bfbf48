"""The options that a message names, as buttons.

A button applies its value only if that is one of the option's choices, or a range from the data.
Any other value, as in "such as --thickness 5um", is an example, and the button leads to the field.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from fitkit.app.fields import DECLARED, FIELDS, OFF, ON
from fitkit.app.form import Texts
from fitkit.errors import InputError
from fitkit.mentions import Mention, split
from fitkit.report.content.messages import name_of
from fitkit.spec.options import READING

_TO_DROP = re.compile(r"\b(drop|leave out) (@(,| or| and) )*$", re.IGNORECASE)  # @ is an option
_TIME = r"(-?\d[\d.]*(e[-+]?\d+)?)?"
_FROM_THE_DATA = ("window", "eot_range")
_MOST_CHOICES = 12


@dataclass(frozen=True)
class Button:
    """It applies the `change` or, if there is none, leads to the field of that `name`."""

    label: str
    name: str
    change: Texts = field(default_factory=dict)


def with_buttons(text: str) -> Iterator[str | Button]:
    before, command, after = text.partition("fitkit plan")
    yield from _with_options(before)
    if command:
        yield Button("Plan the next run", "plan")
        yield from _with_options(after)


def _with_options(text: str) -> Iterator[str | Button]:
    before = ""
    for part in split(text):
        if isinstance(part, str):
            yield part
        elif part.option in FIELDS:
            yield _control(part, to_drop=bool(_TO_DROP.search(before)))
        elif part.option == "same_model":
            yield Button("One model for all curves", "own_models", {"own_models": ""})
        else:
            yield name_of(part)
        before += part if isinstance(part, str) else "@"


def _control(mention: Mention, to_drop: bool) -> Button:
    name, value = mention
    label, word = FIELDS[name].label, value if isinstance(value, str) else ""
    is_range = name in _FROM_THE_DATA and re.fullmatch(f"{_TIME}:{_TIME}", word)
    label += f": {word}" * bool(word)
    if to_drop:
        return Button(label, name, {name: ""})
    if value is False:
        return Button("Month before day", name, {name: OFF})
    if DECLARED[name].syntax == "flag":
        return Button(label, name, {name: ON})
    return Button(label, name, {name: word} if is_range or word in FIELDS[name].choices else {})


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
