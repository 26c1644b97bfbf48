"""What the page's form holds, and the check that it names nothing but files that were dropped."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import cattrs

from fitkit.analyses.batches.campaigns import samples
from fitkit.app.fields import DECLARED, FIELDS, OFF, ON
from fitkit.errors import InputError, check_choice
from fitkit.spec.checking import only
from fitkit.spec.forms.command_line import REPEATABLE, as_typed, from_typed
from fitkit.spec.mistakes import check_known
from fitkit.spec.options import AUTO, READING

Texts = dict[str, str]  # by the name of the field
PLACE = ("file", "sheet", "signal")
SAMPLE = ("device", "group", *samples.OPTIONS)
OF_A_ROW = SAMPLE + samples.TIMES  # what the curves of a campaign may differ in


@dataclass(frozen=True)
class Form:
    """`options` hold for all `curves`, each of which names its file and may differ from them.

    The `mode` is to fit the `one` curve that is `shown`, `each` on its own, or all in a `shared`
    fit. `drop` numbers the folder of the files.
    """

    drop: int = 0
    curves: list[Texts] = field(default_factory=list)
    options: Texts = field(default_factory=dict)
    mode: Literal["one", "each", "shared"] = "one"
    shown: int = 0

    def of(self, curve: Texts) -> Texts:
        """All that holds for a curve. Those of a campaign differ in their samples and times."""
        own = only(curve, PLACE + OF_A_ROW) if self.mode == "each" else curve
        return {name: text for name, text in (self.options | own).items() if text.strip()}

    @property
    def unused(self) -> list[str]:
        """The labels of what curves have of their own, and a campaign cannot take."""
        own = {name for curve in self.curves for name in curve} - {*PLACE, *OF_A_ROW}
        return sorted(FIELDS[name].label for name in own) if self.mode == "each" else []

    def with_options(self, texts: Texts) -> "Form":
        """With these in the place of any that it or its curves have."""
        curves = [only(curve, curve.keys() - texts.keys()) for curve in self.curves]
        return replace(self, curves=curves, options=self.options | texts)

    @property
    def visible(self) -> Texts:
        return self.of(self.curves[self.shown]) if self.curves else {}

    @property
    def model(self) -> str:
        return self.options.get("model") or AUTO


def checked(sent: Any, drop: int, names: Collection[str]) -> Form:
    """The one way in for what a request says. `names` are those of the files in the `drop`."""
    try:
        form = cattrs.structure(sent, Form)
    except (cattrs.BaseValidationError, TypeError) as error:
        raise InputError("The page sent no readable form. Reload it.") from error
    if form.drop != drop:
        raise InputError("Other files were opened meanwhile, perhaps in another tab. Reload.")
    if form.shown < 0 or (form.curves and form.shown >= len(form.curves)):
        raise InputError("There is no such curve. Reload the page.")
    own = [name for name, option in DECLARED.items() if option.per_record]
    _check_texts(form.options, DECLARED.keys() - {"file"}, names)
    for curve in form.curves:
        _check_texts(curve, own, names)
        if not curve.get("file"):
            raise InputError("A curve has no file. Drop one on the page.", option="file")
    return form


def _check_texts(texts: Texts, known: Collection[str], names: Collection[str]) -> None:
    for name, text in texts.items():
        check_known(name, known)
        is_path = DECLARED[name].syntax == "path"
        if text and is_path and text not in names and text not in FIELDS[name].words:
            message = f"'{text}' is not among the dropped files. Drop them all together."
            raise InputError(message, option=name)
        if text and name in ("model", "models"):  # A model's file would be run as code.
            for model in values({name: text})[name] if name == "models" else [text]:
                check_choice(name, model, DECLARED[name].choices)


def values(texts: Mapping[str, str]) -> dict[str, Any]:
    """What the command line makes of the same texts."""
    typed: dict[str, Any] = {}
    for name, text in texts.items():
        syntax = DECLARED[name].syntax
        typed[name] = _lines(text) if syntax in REPEATABLE else text
        if syntax == "flag":
            typed[name] = text == ON
        elif syntax == "count":
            if not text.strip().isdecimal():
                message = f"{FIELDS[name].label}: give a whole number, not '{text}'."
                raise InputError(message, option=name)
            typed[name] = int(text)
    return from_typed(typed, DECLARED)


def texts_of(options: Mapping[str, Any]) -> Texts:
    """The fields for options as Python or a study file has them."""
    return {
        name: (ON if value else OFF * (name == "day_first"))
        if isinstance(value, bool)
        else "\n".join(as_typed(name, value, comma=", "))
        for name, value in options.items()
    }


def name_of(curve: Texts) -> str:
    return ", ".join(filter(None, map(curve.get, PLACE)))


def reading_of(texts: Texts) -> Texts:
    """Those that decide which curve is read."""
    return only(texts, ["file", "valve", "staircase", *READING])


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
