"""A real kernel runs the cells, and the browser shows what they put out."""

import io

import nbformat
import pytest
from nbclient import NotebookClient
from PIL import Image
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

from c3dschema._tools.demo import demo_trial
from tests.support.browser import Page
from tests.support.player import LEFT, RIGHT, camera_of

pytestmark = pytest.mark.slow

CELLS = {
    "import": "import c3dschema\ntrial = c3dschema.read('walk.c3d')",
    "plot": "c3dschema.plot(trial)",
    "plot and show": "c3dschema.plot(trial, show=True)",
    "plot after pyplot": "c3dschema.plot(trial, frame=50)",
    "plot kept": "figure = c3dschema.plot(trial, show=True)",
    "plot again": "figure",
    "view": "c3dschema.view(trial)",
    "two views": "for part in trial.chunks(120):\n    c3dschema.view(part)",
    "report": "c3dschema.report(trial, 'x.html')",
    "view to a file": "c3dschema.view(trial, 'y.html')",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    demo_trial().write(folder / "walk.c3d")
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MPLBACKEND", raising=False)
        NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def test_a_notebook_shows_each_thing_once(outputs, browser, tmp_path):
    for name in (name for name in CELLS if name.startswith("plot")):
        shown = [sorted(output.data) for output in outputs[name] if output.output_type != "stream"]
        assert shown == [["image/png", "text/plain"]], name
    for name in ("report", "view to a file"):
        (output,) = outputs[name]
        assert len(str(output.data)) < 100

    frames = [output.data["text/html"] for output in outputs["view"] + outputs["two views"]]
    (tmp_path / "cells.html").write_text("<meta charset=utf-8>" + "".join(frames), "utf-8")
    browser.get((tmp_path / "cells.html").as_uri())
    ends = []
    for index in range(len(frames)):
        browser.switch_to.default_content()
        browser.switch_to.frame(index)
        page = Page(browser)
        page.run("player.clock.pauseAt(Infinity)")
        ends.append(page.texts("#time")[0])
    assert [end.split(" · ")[1] for end in ends] == ["frame 200", "frame 120", "frame 200"]
    assert browser.get_log("browser") == []


def test_the_wheel_scrolls_a_notebook_until_the_player_is_clicked(outputs, browser, tmp_path):
    cell = outputs["view"][0].data["text/html"]
    (tmp_path / "cell.html").write_text(
        f'<meta charset=utf-8>{cell}<p style="height: 300vh">', "utf-8"
    )
    browser.get((tmp_path / "cell.html").as_uri())
    page = Page(browser)
    assert page.texts(".c3d-still") == []

    def wheel():
        """How far the notebook is scrolled, and the camera's distance."""
        origin = ScrollOrigin.from_viewport(200, 300)
        ActionChains(browser).scroll_from_origin(origin, 0, 50).pause(0.5).perform()
        browser.switch_to.frame(0)
        distance = camera_of(page)["distance"]
        browser.switch_to.default_content()
        return page.run("return scrollY"), distance

    (first, distance), second = wheel(), wheel()
    assert second == (first + 50, distance)
    ActionChains(browser).move_to_element(page.find("iframe")).click().perform()
    scrolled, further = wheel()
    assert scrolled == second[0] and further > distance
    assert browser.get_log("browser") == []


def test_an_untrusted_notebook_shows_a_picture_and_a_hint(outputs, browser, tmp_path):
    (tmp_path / "cell.html").write_text(outputs["view"][0].data["text/html"], "utf-8")
    browser.get((tmp_path / "cell.html").as_uri())
    page = Page(browser)
    page.run("for (const each of document.querySelectorAll('iframe, style')) each.remove()")
    assert "trust the notebook" in page.find("p").text
    picture = Image.open(io.BytesIO(page.find("img").screenshot_as_png)).convert("RGB")
    assert {LEFT, RIGHT} <= {colour for _, colour in picture.getcolors(1 << 16)}
