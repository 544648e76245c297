"""The built site, in a browser."""

import gzip
import io
import shutil
import subprocess
import zipfile

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

import c3dschema
from app import build
from c3dschema._tools.demo import demo_trial
from tests.support import corpus
from tests.support.app import App, serving
from tests.support.app_edits import EDITS, in_python, personal_trial, run_shown
from tests.support.browser import start_browser, start_firefox
from tests.support.peers import read_with_ezc3d

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("www") / "tools"
    build.build(folder)
    return folder


@pytest.fixture(scope="module")
def visited(site, tmp_path_factory):
    """One visit serves most tests, since Python takes seconds to start."""
    browser = start_browser(tmp_path_factory.mktemp("profile"))
    try:
        with serving(site) as (address, log):
            yield App(browser, tmp_path_factory.mktemp("downloads")).visit(address), log
    finally:
        browser.quit()


@pytest.fixture
def app(visited, site):
    """No test may log an error, or ask the server for anything but the site's own files."""
    app, log = visited
    yield app
    assert app.browser.get_log("browser") == []
    own = {f"/{path.relative_to(site.parent).as_posix()}" for path in site.rglob("*")}
    assert {(method, path) for method, path, _ in log} <= {("GET", p) for p in {*own, "/tools/"}}


@pytest.fixture
def walk(app, tmp_path):
    personal_trial().write(path := tmp_path / "walk.c3d")
    app.choose(path)
    return path


@pytest.fixture
def newcomer(tmp_path):
    """A browser that has not seen the site."""
    browser = start_browser(tmp_path / "profile")
    (tmp_path / "downloads").mkdir()
    yield App(browser, tmp_path / "downloads")
    browser.quit()


def title(app):
    with app.trial() as page:
        return page.find("h1").text


def asks_before_leaving(app):
    return not app.run("return dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def drag(page, handle, frames):
    width = page.run("return c3dPlayer.timeline.xOf(1) - c3dPlayer.timeline.xOf(0)")
    ActionChains(page.browser).drag_and_drop_by_offset(handle, round(frames * width), 0).perform()


def add_event(app):
    app.panel("events").fill("#event-label", "Foot Off").fill("#event-side", "Right")
    app.fill("#event-time", "1.35").click("#add-event .main")


def move_event(app):
    with app.panel("events").trial() as page:
        drag(page, page.find(".handles [title^='Left Foot Strike']"), 25)


def delete_event(app):
    with app.panel("events").trial() as page:
        page.find(".handles [title^='Right Foot Strike']").click()
        page.press(Keys.DELETE)


def crop(app):
    with app.panel("crop").trial() as page:
        drag(page, page.find(".handles [title*=first]"), 20)
    app.fill("#crop-last", "120").click("#crop-form .main")


def rename_marker(app):
    app.panel("markers").fill("#marker", "LASI").fill("#new-label", "Hüfte").click("#rename .main")


def swap_markers(app):
    app.panel("markers").fill("#marker", "LASI").fill("#other-marker", "RASI").click("#swap .main")


def repair(app):
    assert "file: converted from mips to intel" in app.panel("repair").texts("#repair li")
    app.click("#repair-apply")


def anonymize(app):
    assert "OPERATOR" in app.panel("anonymize").find("#anonymize-outcome").text
    app.click("#anonymize-apply")


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_the_same_as_in_python_and_as_the_python_shown(app, walk, edit):
    globals()[edit](app)
    assert asks_before_leaving(app.idle())
    name, content = app.download()
    assert content == in_python(walk, edit)
    assert run_shown(app.panel("python").find("#code").text, walk.parent) == {name: content}
    assert not asks_before_leaving(app)


def test_the_view_stays_through_a_crop_undo_and_redo(app, walk):
    def view():
        with app.trial() as page:
            shown = page.run(
                "const {clock: {frame, shown}, trial} = c3dPlayer;"
                "return [frame, shown.start, shown.stop].map(f => trial.timeOf(f))"
            )
            parts = page.run("return c3dPlayer.address()").split("&")
            return shown, [part for part in parts if not part.startswith(("frame=", "zoom="))]

    with app.trial() as page:
        page.run("location.hash = 'tab=player&frame=70&zoom=60:90&charts=3'")
        page.drawn().find("[data-viewpoint=top]").click()
    before = view()
    assert app.panel("crop").find("#crop-first").get_property("value") == "61"
    app.fill("#crop-first", "41").fill("#crop-last", "150").click("#crop-form .main")
    assert view() == before
    with app.trial() as page:
        page.find("#timeline").send_keys(Keys.CONTROL, "z")
    assert app.idle().download() == ("walk.c3d", walk.read_bytes())
    assert view() == before
    assert c3dschema.read(app.click("#redo").download()[1]).frame_count == 110


def test_the_cursor_follows_frames_that_a_repair_renumbers(app, tmp_path):
    trial = demo_trial()
    trial.first_frame = 70_000
    trial.write(path := tmp_path / "Müller gång 01.C3D")
    with app.choose(path).trial() as page:
        page.run("c3dPlayer.clock.pauseAt(70)")
    with app.panel("repair").click("#repair-apply").trial() as page:
        assert page.run("return [c3dPlayer.trial.data.firstFrame, c3dPlayer.clock.frame]") == [
            1,
            70,
        ]
    assert app.download()[0] == "Müller gång 01_edited.c3d"


def test_the_player_can_save_its_curves(app, walk):
    with app.trial() as page:
        page.find("#player button", "CSV").click()
    assert app.saved()[0].endswith(".csv")


def test_a_double_click_on_the_time_line_adds_an_event(app, walk):
    with app.panel("events").trial() as page:
        ActionChains(app.browser).double_click(page.find("#timeline")).perform()
    assert [event.time for event in c3dschema.read(app.idle().download()[1]).events][3:] == [1.0]


def test_a_refusal_is_in_the_words_of_the_library(app, walk):
    with pytest.raises(c3dschema.C3DError) as refusal:
        c3dschema.read(walk).points.rename("LASI", "RASI")
    app.panel("markers").fill("#marker", "LASI").fill("#new-label", "RASI").click("#rename .main")
    assert app.texts("#messages p") == [f"Error: {refusal.value}"]
    assert not app.find("#undo").is_enabled()


def test_a_dec_file_shows_its_numbers_and_comes_back_unchanged(app):
    path = corpus.path("sample_01/Eb015vr.c3d")
    with app.choose(path).trial() as page:
        shown = page.run("return c3dPlayer.trial.tracks.points.vector(0, 100)")
    trial = c3dschema.read(path)
    assert trial.processor == "dec" and shown == trial.points.xyz[100, 0].tolist()
    assert app.download() == (path.name, path.read_bytes())


def test_a_file_that_ezc3d_refuses_is_repaired(app, tmp_path):
    path = corpus.sample("visual3d.c3d")
    with pytest.raises(ValueError, match="OFFSET"):
        read_with_ezc3d(path)
    app.choose(path).panel("repair").click("#repair-apply")
    (repaired := tmp_path / "repaired.c3d").write_bytes(app.download()[1])
    xyz = read_with_ezc3d(repaired)[0]
    np.testing.assert_allclose(xyz, corpus.read_quietly(path).points.xyz, rtol=1e-5)


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_exports_are_those_of_python(app, walk):
    files = dict([app.download("points")])
    with zipfile.ZipFile(io.BytesIO(app.download("opensim")[1])) as archive:
        files |= {name: archive.read(name) for name in archive.namelist()}
    assert {"walk_points.csv", "walk.trc", "walk.mot"} <= files.keys()
    assert run_shown(app.panel("python").find("#code").text, walk.parent) == files


def test_several_files_give_a_list_and_bad_ones_do_no_harm(app, tmp_path):
    paths = [tmp_path / name for name in ("letter.pdf", "huge.c3d", "a.c3d.gz", "b.trc", "c.csv")]
    paths[0].write_bytes(b"%PDF-1.7 " * 200)
    with paths[1].open("wb") as huge:
        huge.truncate(200_000_001)
    paths[2].write_bytes(gzip.compress(demo_trial().to_bytes()))
    c3dschema.export(demo_trial(), paths[3], up_axis="z")
    paths[4].write_text("A_x,A_y,A_z\n1,2,3\n4,5,6\n")
    assert "not a C3D file" in app.choose(*paths).find("#messages").text
    app.until(lambda: "checking" not in app.find("#file-list").text)
    bad, good = "cannot be read", "no findings"
    assert app.texts(".file .badge")[-5:] == [bad, bad, good, good, bad]
    assert "more than the 200 MB" in app.click(".file", "huge.c3d").find("#messages").text
    for name in ("a.c3d.gz", "b.trc"):
        assert title(app.click(".file", name)) == name
    app.click(".file", "c.csv").panel("table").fill("[name=rate]", "50").click("#table .main")
    assert app.download()[1] == c3dschema.read_table(paths[4], rate=50).to_bytes()


def drop(app, path, y):
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        event = {"type": kind, "x": 400, "y": y, "data": data}
        app.browser.execute_cdp_cmd("Input.dispatchDragEvent", event)
    app.until(lambda: path.name in app.browser.title)
    return app.idle()


def test_a_file_can_be_dropped_on_the_bar_and_on_the_trial(app, walk):
    for name, y in (("bar.c3d", 10), ("trial.c3d", 400)):
        assert title(drop(app, shutil.copy(walk, walk.with_name(name)), y)) == name


def test_a_folder_and_a_file_that_is_gone_cost_no_edits(app, walk):
    edited = shutil.copy(walk, walk.with_name("edited.c3d"))
    gone = shutil.copy(walk, walk.with_name("gone.c3d"))
    delete_event(app.choose(edited, gone))
    assert "it is a folder" in drop(app.idle(), walk.parent, 10).find("#messages").text
    edited.unlink()
    gone.unlink()
    assert "changed or moved" in app.panel("files").click(".file", gone.name).find("#messages").text
    assert app.click(".file", edited.name).download()[1] == in_python(walk, "delete_event")


def test_a_double_click_on_delete_takes_one_event(app, walk):
    app.run(
        "arguments[0].click(); arguments[0].click()", app.panel("events").find("li button", "\xd7")
    )
    assert len(c3dschema.read(app.idle().download()[1]).events) == 2


def test_a_phone_shows_the_time_line_above_the_panel(app, walk):
    phone = {"width": 390, "height": 720, "deviceScaleFactor": 1, "mobile": True}
    app.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        app.click("[data-panel=markers]").panel("events").drawn()
        line, panel, width = app.run(
            "const box = (node) => node.getBoundingClientRect();"
            "const {frameElement, c3dPlayer} = frames[0];"
            "return [box(frameElement).top + box(c3dPlayer.timeline.node).bottom,"
            " box(document.querySelector('#panel')).top, document.documentElement.scrollWidth]"
        )
        assert 100 < line <= panel + 1 and width == 390
    finally:
        app.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_range_of_a_long_trial_loads_in_full(app, tmp_path):
    xyz = np.random.default_rng(0).uniform(100, 900, (40_000, 40, 3))
    c3dschema.Trial.from_arrays(points=xyz, point_rate=100).write(path := tmp_path / "long.c3d")
    held = "const {start, count, step} = c3dPlayer.trial.data; return [start, count, step]"
    with app.choose(path).trial() as page:
        assert page.run(held)[2] > 1
        page.run("location.hash = 'frame=1100&zoom=1000:1500'")
    with app.click("#load-range").trial() as page:
        assert page.run(held) == [1000, 500, 1]
    assert app.download()[1] == path.read_bytes()
    assert app.click("#load-all").find("#thinned").is_displayed()


def test_the_text_of_a_file_stays_text(app, tmp_path):
    markup = "<img src=x id=made></script>"
    trial = demo_trial()
    trial.points.rename(0, markup)
    trial.events.append(c3dschema.Event(markup, 1, markup, markup))
    trial.write(path := tmp_path / "<img src=x id=made>.c3d")
    app.choose(path).panel("events").click("#event-list [title^='Delete <img']").click("#undo")
    assert markup in app.find("#event-list").text
    assert markup in app.panel("markers").texts("#marker")[0]
    assert (
        markup in app.fill("#marker", markup).click("#swap .main").panel("python").texts("pre")[0]
    )
    assert app.run("return [window, frames[0]].every(w => !w.document.getElementById('made'))")
    app.download()


def test_the_policy_holds_for_the_page_the_trial_and_the_worker(site, newcomer, tmp_path):
    copy = shutil.copytree(site, tmp_path / "copy")
    with serving(copy) as (address, _), serving(copy) as (elsewhere, log):
        leak = f"fetch('{elsewhere}', {{mode: 'no-cors'}}).catch(() => {{}});"
        (worker,) = copy.glob("*/worker.js")
        worker.write_text(leak + worker.read_text("utf-8"), "utf-8")
        newcomer.visit(address).click("#demo").run(f"await {leak}")
        with newcomer.trial() as page:
            page.run(f"await {leak}")
        assert log == []


def test_a_new_build_replaces_the_old_and_works_offline(site, newcomer, tmp_path):
    app, copy = newcomer, shutil.copytree(site, tmp_path / "copy")
    kept = "return await caches.keys()"
    with serving(copy) as (address, _):
        app.visit(address).until(app.find("#offline").is_displayed)
        old = app.run(kept)
        files = shutil.copytree(next(copy.glob("files-*")), tmp_path / "files")
        with (files / "app.css").open("a") as style:
            style.write("h1 { font-size: 31px }")
        build._publish(files, (copy / "index.html").read_text("utf-8"), copy)
        assert app.visit(address).find("h1").value_of_css_property("font-size") == "31px"
        app.until(lambda: len(names := app.run(kept)) == 1 and names != old)
    assert len(list(copy.glob("files-*"))) == 1
    app.browser.execute_cdp_cmd("Network.clearBrowserCache", {})
    assert app.visit(address).find("h1").value_of_css_property("font-size") == "31px"
    assert title(app.click("#demo")) == "demo.c3d"


def test_an_incomplete_site_says_so(site, newcomer, tmp_path):
    copy = shutil.copytree(site, tmp_path / "copy", ignore=shutil.ignore_patterns("*.wasm"))
    with serving(copy) as (address, _):
        assert "has no pyodide.asm.wasm" in newcomer.visit(address).find("#messages").text


def test_the_licences_are_there(site):
    text = next(site.glob("*/licences.txt")).read_text("utf-8")
    for part in ("\nc3dschema-", "\nnumpy-", "\nconstruct-", "\njinja2-", "\nmarkupsafe-"):
        assert part in text
    assert "Mozilla Public License" in text and "PYTHON SOFTWARE FOUNDATION" in text


_SCAN = """
import { readFileSync } from "node:fs";
import { loadPyodide } from "./pyodide.mjs";
const pyodide = await loadPyodide();
pyodide.unpackArchive(new Uint8Array(readFileSync("packages.zip")), "zip");
pyodide.mountNodeFS("/study", "study");
pyodide.runPython("import c3dschema; print(len(list(c3dschema.scan('/study', jobs=2))))");
"""


def test_scan_falls_back_to_one_process_in_pyodide(site, tmp_path):
    files = shutil.copytree(next(site.glob("files-*")), tmp_path / "files")
    for script in files.glob("pyodide*.js"):
        script.rename(script.with_suffix(".mjs"))
    (files / "study").mkdir()
    for number in range(40):
        demo_trial().write(files / "study" / f"{number}.c3d")
    (files / "scan.mjs").write_text(_SCAN)
    assert subprocess.check_output(["node", "scan.mjs"], cwd=files, text=True) == "40\n"


def test_firefox_opens_edits_and_downloads_offline(site, tmp_path):
    personal_trial().write(walk := tmp_path / "walk.c3d")
    (downloads := tmp_path / "downloads").mkdir()
    browser = start_firefox(downloads)
    try:
        app = App(browser, downloads)
        with serving(site) as (address, _):
            app.visit(address).until(app.find("#offline").is_displayed)
        move_event(app.visit(address).choose(walk))
        assert app.idle().download()[1] == in_python(walk, "move_event")
    finally:
        browser.quit()
