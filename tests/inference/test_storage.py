"""The result file."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import fitkit
from tests.records import uptake_record


@pytest.fixture(scope="module")
def result():
    dataset = fitkit.load_dataset("electrical-cycles")
    options = dataset.options | {
        "cycles": "each",
        "bounds": {"tau": (1, None)},
        "thickness": "3+-0.1um",
    }
    compared = fitkit.compare(dataset.transient, ["wall", "diffusion"], **options)
    # A short chain fills the same fields as a long one, and adds a warning.
    return fitkit.sample(compared, seed=1, max_steps=20)


def assert_same(first, second):
    if dataclasses.is_dataclass(first):
        assert type(first) is type(second)
        first, second = (
            {k: v for k, v in vars(x).items() if k != "definition"} for x in (first, second)
        )
    if isinstance(first, dict):
        assert list(first) == list(second)
        first, second = list(first.values()), list(second.values())
    if isinstance(first, list | tuple):
        assert type(first) is type(second)
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        assert np.array_equal(first, second)


def test_a_round_trip_loses_nothing(result, tmp_path):
    result.save(tmp_path / "result.json")
    assert_same(result, fitkit.load(tmp_path / "result.json"))


def test_the_file_is_plain_json_with_nulls_for_open_sides():
    plain = json.loads(fitkit.fit(uptake_record(2, alpha=8), on=0).to_json())
    assert (plain["format"], plain["model"], plain["statistics"]["n"]) == (1, "wall", 400)
    alpha = plain["parameters"]["alpha"]
    assert (alpha["status"], alpha["high"], alpha["stderr"]) == ("lower_limit", None, None)
    assert set(plain["warnings"][0]) == {"code", "message"}


def test_a_failed_save_keeps_the_earlier_file(result, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "result.json").write_text("earlier")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(fitkit.InputError, match="No space left"):
        result.save(tmp_path / "result.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "newer fitkit"),
        (lambda text: text.replace('"records"', '"other"'), "damaged: required field missing"),
        (lambda text: text.replace('"determined"', '"upper_limit"'), "damaged"),
        (lambda text: text.replace('"fitted": [', '"fitted": [1, '), "differ in length"),
        (lambda text: text.replace('"fitted": [', '"fitted": [NaN, '), "damaged"),
        (lambda text: "[1]", "not a fitkit result"),
    ],
)
def test_a_spoilt_file_gets_a_clear_message(result, tmp_path, spoil, message):
    (tmp_path / "result.json").write_text(spoil(result.to_json()))
    with pytest.raises(fitkit.InputError, match=message):
        fitkit.load(tmp_path / "result.json")
