"""Python names keywords, the command line flags, and pages the controls of the app."""

import ast
import pickle
import re
from pathlib import Path

import pytest

import fitkit
from fitkit.errors import Notice
from fitkit.mentions import SWITCHES, VALUE_WORDS, as_flags, as_keywords
from fitkit.report.content.markup import plain
from fitkit.report.content.messages import with_names, with_symbols
from fitkit.spec.options import OPTIONS

FLAG = re.compile(r"(?<![\w-])--[a-z]")


@pytest.mark.parametrize(
    ("flags", "keywords", "names"),
    [
        ("Adding --step should help.", "Adding `step=True` should help.", "“Instant step” should"),
        ("Try --transform log.", 'Try `transform="log"`.', "Try “Transform: log”."),
        ("Give --on and --off.", "Give `on` and `off`.", "Give “Exposure on” and"),
        ("Use --window 2.5e-05:", 'Use `window="2.5e-05:"`', "Use “Time window: 2.5e-05:”"),
        ('Give --signal "R \\ 1".', 'Give `signal="R \\\\ 1"`.', "“Signal: R \\ 1”"),
        ("Choose --signal wet.", 'Choose `signal="wet"`.', "“Signal: wet”"),
        ("--signal chooses one.", "`signal` chooses one.", "“Signal” chooses one."),
        ("Such as --signal 4.", "Such as `signal=4`.", "“Signal: 4”"),
        ("Give --month-first.", "Give `day_first=False`.", "“Day before month: no”"),
        ("Add --prior.", "Add `priors`.", "Add “Priors”."),
    ],
)
def test_the_three_spellings(flags, keywords, names):
    assert as_keywords(flags) == keywords and as_flags(keywords) == flags
    assert names in with_names(flags) and with_names(flags) == with_names(keywords)


@pytest.mark.parametrize(
    "text",
    ["In run--step.csv.", "In a --dry.csv", "'R --on' is flat.", "Run: dask worker --name a"],
)
def test_names_and_commands_stay_as_they_are(text):
    assert as_keywords(text) == with_names(text) == text


def test_the_word_lists_match_the_options():
    switches = {name for name, option in OPTIONS.items() if option.syntax == "flag"}
    assert switches == SWITCHES & OPTIONS.keys()
    assert {word for option in OPTIONS.values() for word in option.choices} <= VALUE_WORDS


def test_every_message_in_the_source_loses_its_flags_and_gets_them_back():
    texts = {
        node.value
        for path in Path(fitkit.__file__).parent.rglob("*.py")
        if path.parent.name != "cli" and "--" in (source := path.read_text("utf-8"))
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("InputError", "Notice")
        for node in ast.walk(call)
        if isinstance(node, ast.Constant) and FLAG.search(str(node.value))
    }
    assert len(texts) > 60
    assert [t for t in texts if as_flags(as_keywords(t)) != t] == []
    assert [t for t in texts if FLAG.search(as_keywords(t).partition(": dask")[0])] == []


def test_one_error_in_python_and_on_the_command_line(tmp_path, cli):
    path = tmp_path / "two.csv"
    path.write_text("Time (s),R1,R2\n" + "".join(f"{t},{t % 3},{t % 5}\n" for t in range(9)))
    with pytest.raises(fitkit.InputError, match='`signal="R1"`') as refusal:
        fitkit.read(path)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)
    assert "--signal R1" in cli("fit", path).err


def test_a_warning_has_keywords_unless_an_older_file_stored_it():
    assert Notice("x", "Give --on.").message == "Give `on`."
    assert Notice.as_stored("x", "Give --on.").message == "Give --on."


def test_keys_become_symbols_but_names_and_examples_do_not():
    text = "tau_eff and alpha, in 'alpha' of tau.csv, with alpha=0 and width."
    assert plain(with_symbols(text)) == text.replace("tau_eff and alpha", "τ_eff and α")
