import shutil

import pytest

from tests.app.browsing import Tab
from tests.app.served import Served


@pytest.fixture(scope="package")
def served(tmp_path_factory):
    """One app for many tests. Each begins by opening files of its own."""
    app = Served(tmp_path_factory.mktemp("app"))
    yield app
    app.stop()
    assert "Traceback" not in app.log and "Warning" not in app.log


@pytest.fixture(scope="module")
def open_tab(served):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield Tab(playwright.chromium.launch(executable_path=chromium), served)


@pytest.fixture
def tab(open_tab):
    yield open_tab
    faults, open_tab.faults = open_tab.faults, []
    assert faults == []
