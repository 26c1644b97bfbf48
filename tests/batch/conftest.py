import pytest

from fitkit.analyses.batches.workers import worker
from tests.batch.files import write_run


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def data(tmp_path):
    """A folder of three simulated runs whose time constant is ten times their number."""
    for number in (1, 2, 10):
        write_run(f"data/run{number}.csv", 10 * number)
    return tmp_path / "data"


@pytest.fixture
def fitted(monkeypatch):
    """The names of the files that are fitted in this process, as it happens."""
    names, analyse = [], worker.analyse

    def counting(spec, transients):
        names.append(transients[0].source)
        return analyse(spec, transients)

    monkeypatch.setattr(worker, "analyse", counting)
    return names
