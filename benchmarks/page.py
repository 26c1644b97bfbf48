"""How quickly the page of `fitkit app` draws and zooms a simulated record of a million points.

python -m benchmarks.page
"""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import fitkit
from tests.app.browsing import Tab
from tests.app.served import Served

# From the press until the frame after Plotly has drawn.
ZOOM = """(label) => new Promise((done) => {
  const start = performance.now();
  document.querySelector("#plot > div").once("plotly_afterplot", () =>
    requestAnimationFrame(() => done(performance.now() - start)));
  document.querySelector(`#zoom [aria-label="${label}"]`).click();
})"""


def timed(name, act):
    start = time.perf_counter()
    act()
    print(f"{name}: {time.perf_counter() - start:.1f} s")


def zooms(name, tab):
    times = [tab.page.evaluate(ZOOM, way) for way in ["Zoom in"] * 12 + ["Zoom out"] * 12]
    print(f"{name}: median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    truth = {"tau": 600, "alpha": 1, "amplitude": 40, "baseline": 14000}
    record = fitkit.simulate(np.arange(10**6) * 0.004, truth, on=400, sigma=0.4, seed=1)
    path = Path(folder, "million.csv")
    columns, header = np.c_[record.time, record.signal], "# simulated\nTime (s),EOT (nm)"
    np.savetxt(path, columns, "%.3f", ",", header=header, comments="")
    start = time.perf_counter()
    served = Served(Path(folder))
    print(f"The address is printed: {time.perf_counter() - start:.1f} s")
    try:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = Tab(browser, served)
        timed("An example is drawn", lambda: tab.press("[data-example=optical-cycle]"))
        timed("A million points are dropped and drawn", lambda: tab.drop(path))
        zooms("A zoom", tab)
        tab.choose("model", "wall")
        timed("They are fitted and drawn", lambda: tab.press("#fit"))
        zooms("A zoom with the fit and residuals", tab)
    finally:
        served.stop()
