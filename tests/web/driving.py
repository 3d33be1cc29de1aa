"""The page in a real browser, and its server without one."""

import base64
import http.client
import json
import math
import os
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest

DATA = Path(__file__).parents[2] / "data"
_DROP = """files => {
    const dataTransfer = new DataTransfer();
    const bytes = text => Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
    for (const [name, text] of files) dataTransfer.items.add(new File([bytes(text)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@contextmanager
def serving():
    from oscfit.web.serving import PageServer

    server = PageServer(warn=pytest.fail)
    thread = threading.Thread(target=server.serve_page)
    thread.start()
    try:
        yield Client(server.url)
    finally:
        server.should_exit = True
        thread.join()


class Client:
    """Calls the server as the page does."""

    def __init__(self, url):
        self.url, self.host, self.key = url, urlsplit(url).netloc, url.partition("=")[2]

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.host, timeout=120)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response, response.read()
        finally:
            connection.close()

    def call(self, name, entries=None, **more):
        body = json.dumps({"entries": entries or {}, **more})
        response, content = self.request("POST", f"/{self.key}/api/{name}", body)
        return content if response.headers["Content-Disposition"] else json.loads(content)

    def upload(self, name, content, role="alone"):
        query = urlencode({"name": name, "role": role})
        return json.loads(self.request("POST", f"/{self.key}/api/upload?{query}", content)[1])

    def opened(self, *paths):
        """The entries of a page into which these files were dropped."""
        entries = {"files": []}
        for path in paths:
            answer = self.upload(path.name, path.read_bytes())
            entries |= answer.get("spec") or {"files": [*entries["files"], answer["id"]]}
        return entries | {"selected": next(iter(entries["files"]), "")}


@contextmanager
def chromium():
    names = (os.environ.get("OSCFIT_BROWSER", ""), "chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("There is no browser: install Chromium, or name one of its kind in OSCFIT_BROWSER")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=program, args=[offline, "--no-proxy-server"])


@contextmanager
def visiting(browser, url):
    """A user at the page. Afterwards there must have been no console error, and no request to another host."""
    permissions = ["clipboard-read", "clipboard-write"]
    with browser.new_context(viewport={"width": 1366, "height": 768}, permissions=permissions) as context:
        user = User(context.new_page())
        context.on("request", lambda request: user.hosts.add(urlsplit(request.url.removeprefix("blob:")).netloc))
        user.page.goto(url)
        user.settle()
        yield user
        assert user.problems == []
        assert user.hosts == {urlsplit(url).netloc}


class User:
    def __init__(self, page):
        self.page, self.problems, self.hosts, self.dialogs, self.agrees = page, [], set(), [], True
        page.set_default_timeout(60_000)
        page.on("console", lambda line: line.type in ("error", "warning") and self.problems.append(line.text))
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("dialog", self._answer)

    def _answer(self, dialog):
        self.dialogs.append(dialog.message)
        (dialog.accept if self.agrees else dialog.dismiss)()

    def settle(self):
        self.page.wait_for_selector("main[aria-busy=false]")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).filter(visible=True).first.click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True).filter(visible=True).last

    def fill(self, values):
        for label, text in values.items():
            self.field(label).fill(text)
        self.settle()

    def drop(self, *files):
        """Paths, or pairs of a name and the content."""
        pairs = [(file.name, file.read_bytes()) if isinstance(file, Path) else file for file in files]
        with self.page.expect_response("**/api/listing"):
            self.page.evaluate(_DROP, [(name, base64.b64encode(content).decode()) for name, content in pairs])
        self.page.wait_for_selector("#screen")
        self.settle()

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def rows(self, selector):
        return self.page.locator(f"{selector} tr").evaluate_all("r => r.map(r => [...r.cells].map(c => c.textContent))")

    def drawn(self, selector="#plot"):
        """What Plotly has been given to draw."""
        return self.page.locator(selector).first.evaluate("plot => plot.data")

    def place_of(self, offset_hz):
        """The pixel in the middle of the plot's height, found from the drawn grid."""
        box = self.page.locator("#plot .nsewdrag").bounding_box()
        low, high = self.page.evaluate("document.querySelector('#plot').layout.xaxis.range")
        return box["x"] + box["width"] * (math.log10(offset_hz) - low) / (high - low), box["y"] + box["height"] / 2

    def drag(self, from_hz, to_hz, rise=0):
        (x0, y), (x1, _) = self.place_of(from_hz), self.place_of(to_hz)
        self.page.mouse.move(x0, y)
        self.page.mouse.down()
        self.page.mouse.move(x1, y - rise, steps=4)
        self.page.mouse.up()

    def download(self, button, folder):
        with self.page.expect_download() as started:
            self.press(button)
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path
