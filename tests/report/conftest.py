import pytest

import fitkit
from tests.report import results


@pytest.fixture(scope="session")
def saved_report(tmp_path_factory):
    """The folder of the report of a result that an earlier version saved."""
    return fitkit.load(results.FIXTURE).report(tmp_path_factory.mktemp("saved")).parent


@pytest.fixture(scope="session")
def awkward_report(tmp_path_factory):
    """The folder of a report in which every name looks like markup."""
    return results.series().report(tmp_path_factory.mktemp("awkward") / "50%_a&b #1").parent
