"""Who may ask, what a request can reach, and what is left after a crash or a stop."""

import asyncio
import io
import os
import signal
import socket
import sys
import time
import zipfile

import psutil
import pytest
from starlette.requests import Request

import fitkit
from fitkit.app import scratch
from fitkit.app.fields import DECLARED
from fitkit.app.web import uploads
from fitkit.data.tables import limits
from tests.app.served import ROOT, Served
from tests.batch.files import write_run

posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")
PATH_OPTIONS = [name for name, option in DECLARED.items() if option.syntax == "path"]


@pytest.fixture
def opened(served, tmp_path):
    served.drop([write_run(tmp_path / "run.csv", 50)])
    served.edit({"model": "exponential", "on": "0"})
    return served


def server_of(served):
    """On Windows, the python.exe of a virtual environment is a launcher with one child."""
    process = psutil.Process(served.process.pid)
    return process.children()[0] if os.name == "nt" and sys.prefix != sys.base_prefix else process


def test_only_its_own_page_with_the_token_is_answered(served):
    state, port = f"/{served.token}/state", served.port
    page = served.raw("GET", f"/?token={served.token}")
    assert page.status == 200 and "default-src 'self'" in page.headers["content-security-policy"]
    assert served.raw("GET", state, Origin=f"http://127.0.0.1:{port}").status == 200
    assert served.raw("GET", state, Host=f"localhost:{port}").status == 200
    wrong = served.token[:-1] + "x"
    paths = ["/", "/?token=", f"/?token={wrong}", "/?token=%C3%A9", "/state", f"/{wrong}/state"]
    paths += ["/static/main.js", f"/state?token={served.token}", f"//{served.token}/state"]
    refused = [served.raw("GET", path) for path in paths]
    for host in ("other.test", f"other.test:{port}", f"127.0.0.1.other.test:{port}", "127.0.0.1:1"):
        refused.append(served.raw("GET", state, Host=host))
    for origin in ("null", "http://other.test", "http://127.0.0.1:1", f"https://127.0.0.1:{port}"):
        refused.append(served.raw("POST", f"/{served.token}/quit", Origin=origin))
    assert {answer.status for answer in refused} == {403}
    assert not any(served.token.encode() in answer.body for answer in refused)
    listening = server_of(served).net_connections()
    assert {c.laddr.ip for c in listening if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


@pytest.mark.parametrize("name", PATH_OPTIONS)
def test_no_option_names_a_file_on_the_disk(name, opened, tmp_path):
    before = opened.ask("state")["form"]
    for path in (str(tmp_path / "run.csv"), "../../../../log.txt", "~", "-", "*.csv", " run.csv"):
        for form in ({"curves": [{"file": "run.csv", name: path}]}, {"options": {name: path}}):
            assert "error" in opened.ask("form", before | form)
    assert opened.ask("state")["form"] == before


def test_no_model_is_loaded_from_a_file(served, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')".encode()
    (tmp_path / "own.py").write_bytes(code)
    files = {"run.csv": write_run(tmp_path / "run.csv", 50).read_bytes(), "own.py": code}
    served.drop(files)
    for model in ("own.py", str(tmp_path / "own.py")):
        assert "There is no model" in served.edit({"model": model})["error"]
        assert "There is no model" in served.edit({"models": f"wall,\n{model}"})["error"]
        for value in (f"'{model}'", f"['wall', '{model}']"):
            study = f"model = {value}\nfile = 'run.csv'".encode()
            assert "There is no model" in served.drop(files | {"s.toml": study})["error"]
    study = f"file = '{ROOT / 'datasets/optical-cycle.csv'}'".encode()
    assert "not among the dropped files" in served.drop({"s.toml": study})["error"]
    assert not (tmp_path / "ran").exists()


def test_no_name_leads_out_of_its_folder(opened):
    upload = opened.ask("uploads", {})
    for name in ("../x", "/x", "a/../../x", "", ".", "a//b", "x" * 300):
        assert opened.put(upload, name, b"1").status == 400, name
    assert opened.put(upload + 1, "x", b"1").status == 400
    assert opened.put(upload, "..\\x\0", b"1").status == 200
    stored = ".._x_" if os.name == "nt" else ".._x "
    assert [p.name for p in opened.temp.glob(f"*/work/{upload}/*")] == [stored]
    number = opened.run()["outcome"]
    for path in ("static/..%2Fform.py", "static/../form.py", f"outcomes/{number}/..%2F..%2Fin-use"):
        assert opened.raw("GET", f"/{opened.token}/{path}").status in (400, 404)
    assert "error" in opened.ask("recall", {"outcome": number, "row": f"../{number}/result.json"})


def test_a_result_file_comes_before_the_figures_and_the_zip_holds_it(opened):
    number = opened.run()["outcome"]
    saved = opened.file("result.json")
    assert not list(opened.temp.glob(f"*/work/{number}/figures"))
    with zipfile.ZipFile(io.BytesIO(opened.file("everything.zip"))) as archive:
        assert archive.read("results/result.json") == saved
        assert {"run.csv", "study.toml", "results/report.pdf"} <= set(archive.namelist())
        assert not any(str(opened.temp).encode() in archive.read(n) for n in archive.namelist())
    assert list(opened.temp.glob(f"*/work/{number}/figures"))


@pytest.mark.parametrize(
    ("name", "legal"),
    [("-", "_"), ("~root", "_root"), ("C:x", "C_x"), ("nul.csv", "_nul.csv"), ("a.", "a_")],
)
def test_names_that_mean_something_to_windows_or_a_reader(name, legal):
    assert scratch.legal(name, windows=True) == legal
    assert scratch.legal("-20C 12:30 µ.csv", windows=False) == "-20C 12:30 µ.csv"


def test_what_makes_no_sense_is_refused_in_words(opened):
    for path in ("form", "open", "recall", "example"):
        for body in (
            b"",
            b"[1]",
            b"{}",
            b'{"curves": 3, "upload": [], "name": "\\ud800"}',
            b"[" * 9999,
        ):
            answer = opened.raw("POST", f"/{opened.token}/{path}", body)
            assert answer.status == 400 and b"error" in answer.body, (path, body)
    assert "error" in opened.edit(shown=1) and "error" in opened.edit({"out": "x"})
    assert opened.ask("view?from=nan&to=1e400")["data"] and "error" in opened.ask("view?from=x")
    assert "must be positive" in opened.edit({"thickness": "-5 um"})["problem"]
    opened.edit({"thickness": "", "seed": "x"})
    assert "whole number" in opened.run(sampled=True)["failure"]


def test_an_upload_over_the_readers_limit_is_refused_before_it_is_sent(served):
    connection = served.connect()
    connection.putrequest(
        "PUT", f"/{served.token}/uploads/{served.ask('uploads', {})}?name=big.csv"
    )
    connection.putheader("Content-Length", limits.MAX_BYTES + 1)
    connection.endheaders()
    assert b"big.csv has more than 1,000,000,000 bytes" in connection.getresponse().read()
    connection.close()


def test_an_upload_of_unknown_length_is_counted_as_it_arrives(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 250)
    folders, pieces = scratch.Scratch(tmp_path), []

    async def endless():
        pieces.append(b"1" * 100)
        return {"type": "http.request", "body": pieces[-1], "more_body": True}

    request = Request({"type": "http", "headers": [], "query_string": b"name=a.csv"}, endless)
    with pytest.raises(fitkit.InputError, match="more than 250 bytes"):
        asyncio.run(uploads.save(request, folders, number := folders.new()))
    assert len(pieces) == 3 and folders.names(number) == set()


def workers_of(served):
    children = server_of(served).children()
    return [each for each in children if "spawn_main" in " ".join(each.cmdline())]


def sampling(served):
    """Starts a chain that would run for minutes."""
    served.ask("example", {"name": "optical-cycle"})
    served.edit({"model": "reversible", "recovery": "", "noise": "ar1", "lag": "fit"})
    served.ask("run", {"sampled": True})
    while served.ask("progress")["stage"] not in ("Warming up", "Sampling"):
        time.sleep(0.02)


def test_a_cancelled_posterior_leaves_its_fit_and_a_crash_costs_only_that(served):
    sampling(served)
    assert served.ask("view")["fit"] and "is running" in served.ask("run", {})["error"]
    served.ask("cancel", {})
    state = served.finished()
    assert state["outcome"] and not state["failure"] and "posterior" not in state["history"][-1][1]

    served.ask("run", {"sampled": True})
    while served.ask("progress")["stage"] == "Starting":
        time.sleep(0.02)
    workers = workers_of(served)
    spent = [sum(each.cpu_times()[:2]) for each in workers]
    time.sleep(0.3)
    for each, before in zip(workers, spent, strict=True):
        if sum(each.cpu_times()[:2]) > before:
            each.kill()
    crashed = served.finished()
    assert "stopped, perhaps for lack of memory" in crashed["failure"]
    assert (crashed["form"], crashed["outcome"]) == (state["form"], state["outcome"])
    served.edit({"model": "exponential", "noise": "", "lag": "", "gas": ""})
    assert served.run()["outcome"] > state["outcome"]


@posix
def test_a_busy_port_gets_another_and_nothing_stays_after_ctrl_c(tmp_path):
    left, live = (tmp_path / "temp" / f"fitkit-app-{name}" for name in ("killed", "running"))
    for folder in (left, live):
        (folder / "work").mkdir(parents=True)
    browser = f"{sys.executable} -c \"import sys; open('opened', 'w').write(sys.argv[1])\" %s"
    with socket.create_server(("127.0.0.1", 0)) as busy, scratch.FileLock(live / "in-use"):
        port = busy.getsockname()[1]
        served = Served(tmp_path, "--port", str(port), BROWSER=browser)
    try:
        assert served.port != port and f"Port {port} is busy" in served.log
        assert served.drop([write_run(tmp_path / "run.csv", 50)])["drawn"]
        assert len(list(served.temp.glob("*/work/*/run.csv"))) == 1
        assert (tmp_path / "opened").read_text() == served.address
        workers, unfinished = workers_of(served), served.connect()
        address = f"/{served.token}/uploads/{served.ask('uploads', {})}?name=long.csv"
        unfinished.request("PUT", address, b"0,1\n", {"Content-Length": "1000"})
        while not list(served.temp.glob("*/work/*/long.csv")):
            time.sleep(0.01)
        served.process.send_signal(signal.SIGINT)
        assert served.process.wait(30) == 0
        unfinished.close()
    finally:
        served.stop()
    assert list(served.temp.iterdir()) == [live] and "Traceback" not in served.log
    assert workers and not any(each.is_running() for each in workers)


def test_the_workers_end_with_an_app_that_is_killed(tmp_path):
    served = Served(tmp_path)
    try:
        sampling(served)
        workers = workers_of(served)
    finally:
        served.process.kill()
    left = psutil.wait_procs(workers, 30)[1]
    for each in left:
        each.kill()
    served.stop()
    assert workers and not left
