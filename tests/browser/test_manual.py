"""The manual's site, as a reader finds their way in it."""

import subprocess
import sys
from importlib.util import find_spec

import pytest
from selenium.webdriver.support.ui import WebDriverWait

from tests.support import needs
from tests.support.browser import Page
from tests.support.manual import ROOT

pytestmark = pytest.mark.slow

SEARCHES = {
    "read markers": "reading",
    "add an event": "events",
    "force plate": "force-plates",
    "EMG": "channels",
    "OpenSim": "opensim",
    "gaps": "reading",
    "anonymize": "anonymize",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not find_spec("furo"):
        needs.skip("the site needs the docs extra")
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "sphinx", "--quiet", "--conf-dir", "docs", ".", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    return folder


def test_the_search_puts_the_right_page_in_the_first_three(site, browser):
    page, missed = Page(browser), {}
    links = "return [...document.querySelectorAll('ul.search li > a')].map(a => a.pathname)"
    for words, name in SEARCHES.items():
        browser.get(f"{(site / 'search.html').as_uri()}?q={words}")
        WebDriverWait(browser, 60, 0.05).until(lambda _: page.texts(".search-summary") > [""])
        first = page.run(links)[:3]
        if not any(link.endswith(f"docs/{name}.html") for link in first):
            missed[words] = first
    assert missed == {}


def test_the_sidebar_has_four_parts(site, browser):
    browser.get((site / "README.html").as_uri())
    parts = [caption.partition(":")[0] for caption in Page(browser).texts(".caption-text")]
    assert list(dict.fromkeys(parts)) == ["Tutorial", "How-to", "Reference", "Internals"]
