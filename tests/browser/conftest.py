import pytest

from c3dschema import report
from tests.support.browser import Page, start_browser, start_firefox


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    driver = start_browser(tmp_path_factory.mktemp("profile"))
    yield driver
    driver.quit()


@pytest.fixture
def firefox(tmp_path):
    driver = start_firefox(tmp_path)
    yield driver
    driver.quit()


@pytest.fixture
def show(browser, tmp_path):
    """Open a source's page, at an address such as "#frame=3". No page may log an error."""

    def show(source, address="", **options):
        report(source, tmp_path / "page.html", **options)
        browser.get("about:blank")
        browser.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
        )
        browser.get((tmp_path / "page.html").as_uri() + address)
        return Page(browser).drawn()

    yield show
    assert browser.get_log("browser") == []
