import gc
import os
from pathlib import Path
from types import SimpleNamespace

# One BLAS thread for each test process; this must precede the first import of NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# In the test processes that this one starts, glibc then reuses the memory of large arrays.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", "200000000")
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", "400000000")
# They, and the processes that they start in turn, also collect garbage less often.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parent / "startup")])
)

import pytest
from hypothesis import settings

from fitkit.cli.app import main

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    """The modules and the tests last to the end, so no collection needs to look at them again."""
    gc.freeze()


@pytest.fixture(scope="session")
def reference():
    """The folder of real measurements and exact profiles, which is not part of the project."""
    folder = os.environ.get("FITKIT_REFERENCE_DIR")
    if not folder:
        pytest.skip("set FITKIT_REFERENCE_DIR to the folder of reference data")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Run `fitkit ARGUMENTS` in this process; gives .status, .out and .err."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run


@pytest.fixture
def without_pictures(monkeypatch):
    """Rendering is slow, and tested elsewhere."""
    from fitkit.report import files as contents

    monkeypatch.setattr(
        contents, "chart_files", lambda charts, *_: {f"{c.name}-double.svg": b"svg" for c in charts}
    )
    monkeypatch.setattr(contents, "pdf", lambda document, _: repr(document).encode())
