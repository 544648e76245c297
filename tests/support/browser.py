"""Headless Chromium and Firefox, for pages on disk. Nothing is downloaded."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains

from tests.support import needs

_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1400,1000"),
]


def _program(*names):
    """The path of the first that is installed. Without one, the test is skipped."""
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    needs.skip(f"no browser: put {names[0]} on PATH")


def start_firefox(downloads):
    """A driver with a new profile, which saves files in that folder. It has no `get_log`."""
    options = webdriver.FirefoxOptions()
    options.binary_location = _program("firefox-esr", "firefox")
    for flag in ("--headless", "--width=1400", "--height=1000"):
        options.add_argument(flag)
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    return webdriver.Firefox(options, webdriver.FirefoxService(_program("geckodriver")))


def start_browser(profile):
    """Chromium's driver, with a new profile in that folder."""
    chromium, driver = _program("chromium", "chromium-browser"), _program("chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * is_root]:
        options.add_argument(flag)
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Page:
    def __init__(self, browser):
        self.browser, self.run = browser, browser.execute_script

    def find(self, selector, text=""):
        found = self.browser.find_elements("css selector", selector)
        return next(element for element in found if not text or text in element.text)

    def texts(self, selector):
        shown = "[...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
        return self.run(f"return {shown}.map(e => e.textContent)", selector)

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    @property
    def selected(self):
        cells = "[...document.querySelectorAll('.digits .selected')]"
        return self.run(f"return {cells}.map(cell => Number(cell.dataset.offset))")

    def tab(self, name):
        self.find(f"[role=tab][data-opens={name}]").click()
        return self.drawn()

    def drawn(self):
        """Wait until the browser has laid out and drawn what was asked of it."""
        self.browser.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        )
        return self
