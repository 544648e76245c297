"""A real kernel runs the cells, and the browser shows what they put out."""

import nbformat
import pytest
from nbclient import NotebookClient

from c3dschema._tools.demo import demo_trial
from tests.support.browser import Page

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
