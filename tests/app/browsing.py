"""A tab of Chromium on the page, worked as a user would."""

from pathlib import Path

_IDLE = "body[aria-busy=false]:has(#status:not(.busy))"


class Tab:
    """`faults` are the page's errors, and anything that it asked of another address."""

    def __init__(self, browser, served):
        self.served, self.faults = served, []
        self.page = browser.new_page(viewport={"width": 1366, "height": 680})
        self.page.set_default_timeout(60_000)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", self._note)
        self.page.on("request", self._check)
        self.page.goto(served.address)
        self.wait()

    def _note(self, message):
        if message.type == "error" and "status of 400" not in message.text:
            self.faults.append(message.text)

    def _check(self, request):
        if not request.url.removeprefix("blob:").startswith(
            f"http://127.0.0.1:{self.served.port}/"
        ):
            self.faults.append(request.url)

    def wait(self):
        self.page.locator(_IDLE).wait_for(state="attached")

    def drop(self, *paths):
        """Chromium's own drag from the desktop, which also brings folders."""
        tools = self.page.context.new_cdp_session(self.page)
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        with self.page.expect_response("**/open"):
            for kind in ("dragEnter", "dragOver", "drop"):
                tools.send(
                    "Input.dispatchDragEvent", {"type": kind, "x": 400, "y": 300, "data": data}
                )
        self.wait()

    def press(self, selector):
        self.page.locator(selector).first.click()
        self.wait()

    def type(self, name, text):
        self.page.fill(f"#field-{name}", text)
        self.page.keyboard.press("Tab")
        self.wait()

    def choose(self, name, value):
        self.page.select_option(f"#field-{name}", value)
        self.wait()

    def drag(self, selector, pixels, start=None):
        """From the middle, or from `start` pixels inside the left edge."""
        self.page.locator(selector).scroll_into_view_if_needed()
        box = self.page.locator(selector).bounding_box()
        x, y = box["x"] + (start or box["width"] / 2), box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + pixels, y, steps=3)
        with self.page.expect_response("**/view?*"):
            self.page.mouse.up()
        self.wait()

    def download(self, name):
        with self.page.expect_download() as download:
            self.page.locator(f'[data-download="{name}"]').first.click()
        return Path(download.value.path())

    def text(self, selector):
        return self.page.locator(selector).first.text_content()

    def value(self, name):
        return self.page.input_value(f"#field-{name}")

    def drawn(self, plot="#plot"):
        """The traces and the range of time, as Plotly has them."""
        script = "({data, layout}) => [data.map(({x, y}) => ({x, y})), layout.xaxis.range]"
        return self.page.eval_on_selector(f"{plot} > div", script)
