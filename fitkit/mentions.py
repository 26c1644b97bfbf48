"""The options that a message mentions, spelled for whoever reads it.

Messages are written with flags: "Try --transform log". Errors, warnings and notes turn those into
keywords when they are made, so that is what Python and the result file hold. The command line turns
them back into flags, and reports and the app into the names of the app's controls. Older result
files hold flags, so `split` reads both spellings.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

# Prose does not show whether a word after a flag is its value. tests/test_mentions.py checks these
# two lists against the options.
SWITCHES = frozenset({
    "barrier", "bulk", "day_first", "drift", "liquid", "mcmc", "overwrite", "own_switches",
    "retained", "same_model", "settling", "spread", "step",
})  # fmt: skip
VALUE_WORDS = frozenset({
    "adsorbing", "ar1", "auto", "comma", "conductance", "cycle", "cylinder", "dip", "each", "eot",
    "exponential", "film", "fit", "free", "h", "header", "linear", "log", "log-conductance",
    "log-resistance", "membrane", "min", "modified", "ms", "name", "peak", "phase", "phases",
    "point", "recovery", "resistance", "robust", "separate", "sphere", "uptake", "wander", "water",
    "white", "whole",
})  # fmt: skip
_NAME_A_COLUMN = ("signal", "chamber_signal", "sheet")

_FLAG = r"(?<![\w-])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?![\w-]|\.\w)"
_KEYWORD = r'`(?P<keyword>[a-z_]+)(?:=(?P<value>True|False|\d+|"(?:[^"\\\n]|\\.)*"))?`'
# A quoted name is the user's, and a command after a colon is meant to be copied.
_VERBATIM = r"(?<!\w)'[^'\n]*'(?!\w)|: (?:dask|fitkit) [^\n]*"
_MENTION = re.compile(f"{_VERBATIM}|{_FLAG}|{_KEYWORD}")
_NEXT_WORD = re.compile(r' (?:"(?P<quoted>[^"\n]*)"|(?P<word>[^\s"`]*[^\s"`.,;)]))')
Spelling = Callable[[str], str]  # gives a message with its options spelled for one kind of reader


class Mention(NamedTuple):
    """`option` is the keyword. `value` is None if the message only names the option."""

    option: str
    value: str | bool | None = None


def split(text: str) -> Iterator[str | Mention]:
    """The mentions in `text`, and the pieces of text between them."""
    place = 0
    for match in _MENTION.finditer(text):
        if match.start() < place or not (match["flag"] or match["keyword"]):
            continue
        yield text[place : match.start()]
        mention, place = _from_flag(match) if match["flag"] else (_from_keyword(match), match.end())
        yield mention
    yield text[place:]


def respelled(text: str, spell: Callable[[Mention], str]) -> str:
    return "".join(part if isinstance(part, str) else spell(part) for part in split(text))


def as_keywords(text: str) -> str:
    """Such as: Try `transform="log"`."""
    return respelled(text, _keyword) if "--" in text else text


def as_flags(text: str) -> str:
    """Such as: Try --transform log."""
    return respelled(text, _flag)


def _from_flag(match: re.Match[str]) -> tuple[Mention, int]:
    """The mention, and where it ends."""
    name, text = match["flag"].replace("-", "_"), match.string
    if name == "month_first":
        return Mention("day_first", False), match.end()
    if name in SWITCHES:
        return Mention(name, True), match.end()
    name = "priors" if name == "prior" else name
    if after := _NEXT_WORD.match(text, match.end()):
        word = after["word"]
        if word is None:
            return Mention(name, after["quoted"]), after.end()
        ends_sentence = re.match(r"\.(\s|$)|  |$", text[after.end() :])
        is_column = name in _NAME_A_COLUMN and ends_sentence
        if is_column or word in VALUE_WORDS or re.match(r"[A-Z]|[-:]*\d", word):
            return Mention(name, word), after.end()
    return Mention(name), match.end()


def _from_keyword(match: re.Match[str]) -> Mention:
    name, value = match["keyword"], match["value"]
    if value in ("True", "False"):
        return Mention(name, value == "True")
    if value and value.startswith('"'):
        return Mention(name, re.sub(r"\\(.)", r"\1", value[1:-1]))
    return Mention(name, value)


def _keyword(mention: Mention) -> str:
    name, value = mention
    if isinstance(value, str) and not re.fullmatch("0|[1-9][0-9]*", value):
        value = json.dumps(value, ensure_ascii=False)
    return f"`{name}`" if value is None else f"`{name}={value}`"


def _flag(mention: Mention) -> str:
    name, value = mention
    if mention == ("day_first", False):
        return "--month-first"
    flag = "--prior" if name == "priors" else "--" + name.replace("_", "-")
    if not isinstance(value, str):
        return flag
    return f"{flag} {value}" if re.fullmatch(r"[\w.:/+-]+", value) else f'{flag} "{value}"'
