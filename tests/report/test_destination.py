"""What a report may replace, and what a failure or a damaged result leaves behind."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import fitkit
from fitkit.report.writer import check_destination
from tests.report import results

pytestmark = pytest.mark.usefixtures("without_pictures")


def state(folder):
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def test_replacing_a_report_is_deliberate_and_leaves_nothing_stale(tmp_path):
    results.sampled().report(tmp_path)
    (tmp_path / "figures/mine.png").write_text("mine")
    with pytest.raises(fitkit.InputError, match="overwrite=True") as early:
        check_destination(tmp_path, False)
    with pytest.raises(fitkit.InputError) as late:
        results.ridge().report(tmp_path)
    assert str(early.value) == str(late.value)
    assert early.value.option == late.value.option == "overwrite"
    assert results.ridge().report(tmp_path, overwrite=True) == tmp_path / "report.html"
    assert not list(tmp_path.glob("figures/corner*")) and not list(tmp_path.glob("*.partial"))
    assert (tmp_path / "figures/mine.png").read_text() == "mine"
    assert fitkit.load(tmp_path / "result.json").posterior is None


@pytest.mark.parametrize("name", ["report.pdf", "result.json", "tables/parameters.tex"])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_file_that_the_user_made_or_edited_is_never_replaced(tmp_path, name, earlier):
    if earlier:
        results.cycle().report(tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = state(tmp_path)
    with pytest.raises(fitkit.InputError, match=f"{Path(name).name}.*Move or delete"):
        results.ridge().report(tmp_path, overwrite=True)
    assert state(tmp_path) == before


def test_the_manifest_cannot_have_other_files_deleted(tmp_path):
    results.cycle().report(tmp_path)
    manifest = tmp_path / ".fitkit-report.json"
    hashes = json.loads(manifest.read_text())
    shutil.copy(tmp_path / "methods.md", tmp_path / "thesis.md")
    manifest.write_text(json.dumps(hashes | {"thesis.md": hashes["methods.md"]}))
    results.ridge().report(tmp_path, overwrite=True)
    assert (tmp_path / "thesis.md").exists()


@pytest.mark.parametrize("name", ["out", "out/figures"])
def test_a_file_where_a_folder_must_be(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(fitkit.InputError, match="is a file") as refusal:
        check_destination(tmp_path / "out", True)
    assert refusal.value.option == "out"


@pytest.mark.parametrize("error", [PermissionError(13, "Permission denied"), KeyboardInterrupt()])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_failure_leaves_the_folder_as_it_was(tmp_path, monkeypatch, error, earlier):
    folder = tmp_path / "new/out"
    if earlier:
        results.cycle().report(folder)
    before, move, pending = state(tmp_path), Path.replace, [error]

    def locked(source, target):
        if target.name == "report.pdf" and pending:
            raise pending.pop()
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(fitkit.InputError if isinstance(error, OSError) else KeyboardInterrupt):
        results.ridge().report(folder, overwrite=True)
    assert state(tmp_path) == before


def test_the_command_writes_beside_the_result_and_leaves_it_alone(tmp_path, cli):
    saved = tmp_path / "result.json"
    saved.write_text(json.dumps(json.loads(results.cycle().to_json()), indent=2))
    (tmp_path / "run.csv").write_text("1,2")
    before = state(tmp_path)
    assert cli("report", saved).status == 0
    assert cli("report", saved).status == 2
    assert cli("report", tmp_path, "--overwrite").status == 0
    assert before.items() < state(tmp_path).items()
    assert cli("report", saved, "--out", tmp_path / "copy").status == 0
    assert (tmp_path / "copy/report.html").read_bytes() == (tmp_path / "report.html").read_bytes()


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text[:2000], "not plain JSON"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "newer fitkit"),
        (lambda text: text.replace('"liquid": false', '"liquid": "no"'), "liquid"),
        (lambda text: text.replace('"liquid": false, ', ""), "liquid"),
        (lambda text: text.replace('"tau": {"value": ', '"tau": {"value": 1'), "tau"),
    ],
)
def test_a_damaged_or_newer_file(tmp_path, cli, edit, cause):
    (tmp_path / "result.json").write_text(edit(results.cycle().to_json()))
    run = cli("report", tmp_path / "result.json")
    assert run.status == 2 and cause in run.err and "result.json" in run.err
    assert len(state(tmp_path)) == 1


def places(item, path=()):
    entries = (
        item.items()
        if isinstance(item, dict)
        else enumerate(item[:1])
        if isinstance(item, list)
        else ()
    )
    for key, value in entries:
        yield (*path, key)
        yield from places(value, (*path, key))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_any_field_deleted_or_retyped_gives_a_report_or_a_message(tmp_path, cli, data):
    owner = plain = json.loads(results.FIXTURE.read_text("utf-8"))
    *route, last = data.draw(st.sampled_from(list(places(plain))))
    for key in route:
        owner = owner[key]
    owner[last] = data.draw(st.sampled_from(["delete", None, "x", -1, 0, [], {}, [[1]]]))
    if owner[last] == "delete":
        del owner[last]
    (tmp_path / "edited.json").write_text(json.dumps(plain))
    run = cli("report", tmp_path / "edited.json", "--out", tmp_path / "out", "--overwrite")
    assert run.status == 0 or (run.status == 2 and "edited.json" in run.err)
