"""`fitkit app` in a process of its own, and plain requests to it."""

import http.client
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, quote, urlsplit

ROOT = Path(__file__).parents[2]
_PATH = os.pathsep.join([str(ROOT), str(ROOT / "tests/startup")])


class Served:
    """Its temporary files lie in `folder`/temp."""

    def __init__(self, folder, *arguments, **environment):
        self.temp, self._log = folder / "temp", folder / "log.txt"
        self.temp.mkdir(parents=True, exist_ok=True)
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [
                    sys.executable,
                    "-m",
                    "fitkit",
                    "app",
                    *(arguments or ["--no-browser", "--port=0"]),
                ],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": _PATH, "TMPDIR": str(self.temp)} | environment,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.log
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    @property
    def log(self):
        return self._log.read_text("utf-8")

    def stop(self):
        self.process.terminate()
        self.process.communicate(timeout=30)

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)

    def raw(self, method, path, body=None, **headers):
        connection = self.connect()
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        answer = SimpleNamespace(
            status=response.status, body=response.read(), headers=response.headers
        )
        connection.close()
        return answer

    def ask(self, path, sent=None):
        """The answer to the page. A refusal is {"error": ...}."""
        method, body = ("GET", None) if sent is None else ("POST", json.dumps(sent))
        answer = self.raw(method, f"/{self.token}/{path}", body)
        assert answer.status in (200, 400), (answer, self.log)
        return json.loads(answer.body)

    def put(self, upload, name, content):
        return self.raw("PUT", f"/{self.token}/uploads/{upload}?name={quote(name)}", content)

    def drop(self, files, role=""):
        """`files` are paths, or contents by name."""
        if not isinstance(files, dict):
            files = {path.name: path.read_bytes() for path in files}
        upload = self.ask("uploads", {})
        for name, content in files.items():
            assert self.put(upload, name, content).status == 200
        return self.ask("open", {"upload": upload, "role": role})

    def edit(self, options=(), **more):
        form = self.ask("state")["form"]
        return self.ask("form", form | {"options": form["options"] | dict(options)} | more)

    def finished(self):
        while self.ask("progress"):
            time.sleep(0.03)
        return self.ask("state")

    def run(self, **kind):
        assert "error" not in (answer := self.ask("run", kind)), answer
        return self.finished()

    def file(self, name):
        answer = self.raw("GET", f"/{self.token}/outcomes/{self.ask('state')['outcome']}/{name}")
        assert answer.status == 200, answer
        return answer.body
