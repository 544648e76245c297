"""Headless Chromium, for pages on disk. Nothing is downloaded."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains

_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1400,1000"),
]


def start_browser(profile):
    """A driver with a new profile in that folder. Skip without a browser; in CI, fail."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not chromium or not driver:
        message = "no browser: put chromium and chromedriver on PATH"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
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
