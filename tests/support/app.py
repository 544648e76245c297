"""The app's site on the loopback address, and a user's actions in it."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from selenium.webdriver.support.ui import Select, WebDriverWait

from tests.support.browser import Page

_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}


class _Handler(SimpleHTTPRequestHandler):
    """The plainest of servers: it knows three types of file."""

    def guess_type(self, path):
        return _TYPES.get(Path(path).suffix, "application/octet-stream")

    def log_request(self, code="-", size="-"):
        self.server.log.append((self.command, self.path, int(code)))

    def log_message(self, *details):
        pass


@contextmanager
def serving(site):
    """The address of `site` as a sub-folder, and a log of (method, path, status)."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=site.parent)) as server:
        server.log = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{site.name}/", server.log
        finally:
            server.shutdown()


class App(Page):
    def __init__(self, browser, downloads):
        super().__init__(browser)
        self.downloads = downloads
        if browser.name != "firefox":
            behaviour = {"behavior": "allow", "downloadPath": str(downloads)}
            browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)

    def until(self, condition):
        return WebDriverWait(self.browser, 120, 0.02).until(lambda _: condition())

    def idle(self):
        self.until(lambda: self.run("return document.body.ariaBusy") == "false")
        return self

    def visit(self, address):
        self.browser.get(address)
        return self.idle()

    def choose(self, *paths):
        self.find("#chooser").send_keys("\n".join(map(str, paths)))
        return self.idle()

    def click(self, selector, text=""):
        self.find(selector, text).click()
        return self.idle()

    def panel(self, name):
        button = f"[data-panel={name}]"
        return self if self.find(f"#{name}").is_displayed() else self.click(button)

    def fill(self, selector, text):
        field = self.find(selector)
        if field.tag_name == "select":
            Select(field).select_by_visible_text(text)
        else:
            self.run("arguments[0].focus(); arguments[0].select()", field)
            field.send_keys(text)
        return self

    def download(self, form="c3d"):
        return self.panel("download").click(f"#download [value={form}]").saved()

    def saved(self):
        """The name and the bytes of the file that the browser saves."""

        def finished():
            paths = list(self.downloads.iterdir())
            is_whole = len(paths) == 1 and paths[0].suffix in (".c3d", ".csv", ".zip")
            return is_whole and paths[0].stat().st_size and paths[0]

        path = self.until(finished)
        content = path.read_bytes()
        path.unlink()
        return path.name, content

    @contextmanager
    def trial(self):
        """The page of the trial, within the app."""
        self.browser.switch_to.frame(self.find("iframe"))
        try:
            yield Page(self.browser).drawn()
        finally:
            self.browser.switch_to.default_content()
