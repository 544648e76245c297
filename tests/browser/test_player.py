import time

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

from c3dschema import Event, Trial
from c3dschema._tools.demo import demo_trial
from tests.support import corpus
from tests.support.handmade import Sample
from tests.support.player import (
    FORCE,
    LEFT,
    RIGHT,
    camera_of,
    charts_of,
    frame_of,
    pixels_of,
    pointer_at,
    projected,
    touch,
)

pytestmark = pytest.mark.slow

Y_UP = [[1, 0, 0], [0, 0, 1], [0, -1, 0]]


@pytest.mark.parametrize(
    ("trial", "up", "metre"),
    [
        (demo_trial(), [0, 0, 1], 1000),
        (demo_trial().transform(Y_UP, (300, 0, -50)).convert_units("m"), [0, 1, 0], 1),
    ],
    ids=["z up in mm", "y up in m"],
)
def test_markers_and_the_arrow_are_drawn_where_python_has_them(show, trial, up, metre):
    page = show(trial, "#frame=40")
    assert camera_of(page)["up"] == up
    for label, colour in (("RWRI", RIGHT), ("RKNE", RIGHT), ("LWRI", LEFT), ("LKNE", LEFT)):
        place, drawn = projected(page, trial.points[label][40]), pixels_of(page, colour)
        dot = drawn[np.linalg.norm(drawn - place, axis=1) < 8]
        assert len(dot) > 8
        assert dot.mean(axis=0) == pytest.approx(place, abs=0.7)

    plate = trial.force_plates[0]
    assert "1000 N per m" in page.find("#legend").text
    foot = projected(page, plate.cop[400])
    tip = projected(page, plate.cop[400] + plate.force[400] * metre / 1000)
    arrow = pixels_of(page, FORCE)
    way = (tip - foot) / np.linalg.norm(tip - foot)
    assert arrow[(arrow @ way).argmax()] == pytest.approx(tip, abs=1.5)
    assert arrow[(arrow @ way).argmin()] == pytest.approx(foot, abs=3.5)
    assert tip[1] < foot[1] - 100


def test_an_unloaded_plate_has_no_arrow_and_a_gap_has_no_dot(show):
    trial = demo_trial()
    page = show(trial, "#frame=125")
    assert not len(pixels_of(page, FORCE))
    assert page.find("#missing").text == "In a gap: RHEE"
    ring = pixels_of(page, (0x9A, 0xA6, 0xB8))
    assert ring.mean(axis=0) == pytest.approx(projected(page, trial.points["RHEE"][119]), abs=2)


@pytest.mark.parametrize("speed", ["1", "0.25"])
def test_playing_advances_at_the_chosen_speed(show, speed):
    # The test gives the ticks, 20 ms apart, so that it does not depend on the machine's pace.
    page = show(demo_trial(), "#frame=10")
    page.run("window.requestAnimationFrame = (tick) => { window.next = tick }")
    page.find(f"#speed [value='{speed}']").click()
    page.find("#play").click()
    page.run("for (let now = 0; now <= 1000; now += 20) window.next(now)")
    assert frame_of(page) == pytest.approx(10 + 100 * float(speed), abs=1)


@pytest.mark.parametrize(("loops", "expected"), [(True, 10), (False, 199)])
def test_at_the_end_it_loops_or_stops(show, loops, expected):
    page = show(demo_trial(), "#frame=190")
    page.run("window.requestAnimationFrame = (tick) => { window.next = tick }")
    if not loops:
        page.find("#loop").click()
    page.find("#play").click()
    page.run("for (const now of [0, 200]) window.next(now)")
    assert frame_of(page) == expected
    assert page.find("#play").accessible_name == ("Pause" if loops else "Play")


def test_playing_loops_the_zoomed_range(show):
    page = show(demo_trial(), "#frame=75&zoom=60:80")
    page.run("window.requestAnimationFrame = (tick) => { window.next = tick }")
    page.find("#play").click()
    page.run("for (const now of [0, 125]) window.next(now)")
    assert (frame_of(page), page.run("return player.clock.shown.start")) == (67, 60)


def test_the_page_opens_playing_unless_the_address_names_a_frame(show):
    page, seen = show(demo_trial()), set()
    for _ in range(200):
        if len(seen := seen | {frame_of(page.drawn())}) > 2:
            break
    assert len(seen) > 2
    page = show(demo_trial().crop(20), "#frame=55")
    time.sleep(0.1)
    assert page.find("#time").text == "0.750 s · frame 76 · index 55"
    assert page.find("#event").text == "Right Foot Strike"


def test_keys_and_the_time_line_move_one_cursor(show):
    trial = demo_trial()
    page = show(trial, "#frame=0")
    for keys, expected in ((Keys.RIGHT * 3, 3), (Keys.LEFT, 2), ("]]", 75), ("[", 25)):
        page.press(keys)
        assert frame_of(page) == expected
    page.press(Keys.END)
    assert frame_of(page) == 199
    width = page.find("#timeline").rect["width"]
    pointer_at(page, "#timeline", (width / 2, 22)).click_and_hold().perform()
    assert frame_of(page) == 100
    pointer_at(page, "#timeline", (8 + (width - 16) / 4, 22)).release().perform()
    assert frame_of(page) == 50
    shown = [float(text) for text in page.texts(".chart output")]
    values = [*trial.force_plates[0].force[500], *trial.points[charts_of(page)[1]][50]]
    assert shown == pytest.approx(values, abs=0.06)


def test_the_keys_drive_the_player_after_a_click_on_any_control(show):
    page = show(demo_trial(), "#frame=10")
    for control in ("#names", "#closer", "[data-viewpoint=side]", ".value", "[data-opens=player]"):
        page.find(control).click()
        page.press(" ")
        assert page.find("#play").accessible_name == "Pause", control
        page.press(" ", Keys.HOME)
    page.find("#speed").click()
    page.find("#speed [value='0.5']").click()
    page.press(Keys.RIGHT)
    assert (frame_of(page), page.run("return player.clock.speed")) == (1, 0.5)


def test_a_click_on_a_curve_reads_the_sample_there(show):
    values = np.arange(400.0)[:, None]
    page = show(Trial.from_arrays(analog=values, analog_rate=100, point_rate=1), "#frame=0")
    plot = page.find(".plot").rect
    pointer_at(page, ".plot", (48 + (plot["width"] - 56) * 157 / 400, 50)).click().perform()
    assert page.texts(".chart output") == ["157.00"]
    assert page.find("#time").text == "1.57000 s · frame 2 · index 1"


def test_the_time_line_has_events_gaps_and_contacts(show):
    page = show(demo_trial(), "#frame=0")
    width = page.find("#timeline").rect["width"]

    def frames_in(colour, rows=range(64)):
        x, y = pixels_of(page, colour, "#timeline canvas").T
        return (x[np.isin(y - 0.5, rows)] - 8) / (width - 16) * 200

    gaps = frames_in((0xD9, 0x8A, 0))
    assert (gaps.min(), gaps.max()) == pytest.approx((120, 132), abs=0.3)
    assert frames_in((0x0B, 0x9A, 0x72)).mean() == pytest.approx(75, abs=0.3)
    # The strike at 25 is filled and wide at its top. The foot off at 85 is hollow and narrow there.
    signs, tops = (frames_in((0xE0, 0x45, 0x2F), range(rows)) for rows in (13, 4))
    assert (signs < 50).sum() > 2 * (signs > 50).sum() > 0
    assert (tops < 50).sum() > 2 * (tops > 50).sum()

    (contact,) = demo_trial().force_plates.contacts()
    loaded = frames_in((0xE0, 0x45, 0x2F), range(30, 40)) / 100
    assert (loaded.min(), loaded.max()) == pytest.approx((contact.start, contact.stop), abs=0.004)
    pointer_at(page, "#timeline", (width / 4, 34)).perform()
    told = f"Plate 1: left foot, {contact.start:.3f} to {contact.stop:.3f} s"
    assert page.find("#timeline").get_attribute("title") == told


def test_the_mouse_and_the_keys_orbit_pan_and_zoom(show):
    page = show(demo_trial(), "#frame=0")
    scene, start = page.find("#scene"), camera_of(page)

    def changed():
        now = camera_of(page)
        page.press("0")
        return {name for name in now if not np.allclose(now[name], start[name])}

    def mouse():
        return ActionChains(page.browser, duration=0)

    mouse().drag_and_drop_by_offset(scene, 60, 30).perform()
    assert changed() == {"azimuth", "elevation"}
    mouse().key_down(Keys.SHIFT).drag_and_drop_by_offset(scene, 60, 0).key_up(Keys.SHIFT).perform()
    assert changed() == {"target"}
    mouse().scroll_from_origin(ScrollOrigin.from_element(scene), 0, -200).perform()
    assert camera_of(page.drawn())["distance"] < start["distance"]
    assert changed() == {"distance"}
    for key, expected in (("a", "azimuth"), ("w", "elevation"), ("D", "target"), ("+", "distance")):
        page.press(key)
        assert changed() == {expected}


def test_fingers_orbit_pinch_and_pan(show):
    page = show(demo_trial(), "#frame=0")

    def moved(*steps):
        before = camera_of(page)
        return before, camera_of(touch(page, *([(x, 400) for x in step] for step in steps)))

    before, after = moved([300], [340], [380])
    assert after["azimuth"] < before["azimuth"]
    before, after = moved([300, 400], [275, 425], [250, 450])
    assert after["distance"] == pytest.approx(before["distance"] / 2)
    before, after = moved([300, 400], [330, 430], [360, 460])
    assert after["target"] != before["target"]
    assert after["azimuth"] == before["azimuth"]


def test_a_marker_is_named_on_hover_and_charted_by_a_click(show):
    trial = demo_trial()
    page = show(trial, "#frame=60")
    wrist = projected(page, trial.points["RWRI"][60])
    pointer_at(page, "#scene", wrist).perform()
    assert page.drawn().texts("#pointed") == ["RWRI"]
    pointer_at(page, "#scene", wrist).click().perform()
    assert charts_of(page)[-1] == "RWRI"
    trail = page.run(
        "const {body} = player.scene; return body.trailOf(body.dots[arguments[0]])", 19
    )
    assert trial.points.labels[19] == "RWRI"
    np.testing.assert_array_equal([start for start, _ in trail], trial.points["RWRI"][60:0:-1])
    pointer_at(page, "#scene", projected(page, np.array([900, 300, 0]))).click().perform()
    assert "Plate 1 force" not in charts_of(page)


def test_any_signal_is_found_by_search(show):
    page = show(demo_trial(), "#frame=60")
    page.press("/", "mv")
    assert page.texts(".signal") == ["EMG1channel, mV", "EMG2channel, mV"]
    page.find(".signal", "EMG2").click()
    page.press(Keys.ESCAPE, "/", "pressure", Keys.ENTER)
    assert page.texts(".chart .title")[2:] == ["EMG2 mV", "Plate 1 centre of pressure mm"]
    page.find(".chart .close").click()
    assert len(charts_of(page)) == 3


def test_a_thinned_signal_shows_its_one_peak_at_any_zoom(show):
    values = np.sin(np.arange(3_000_000, dtype=np.float32) / 1e5)[:, None]
    values[1_234_567] = 9
    trial = Trial.from_arrays(analog=values, analog_rate=1000, point_rate=100)
    page = show(trial, "#frame=123456")
    assert "Thinned to fit the page" in page.find("#notes").text
    for _ in range(2):
        line = pixels_of(page, (0x1F, 0x5F, 0xD0), ".chart canvas", opacity=100)
        x, y = line[line[:, 1].argmin()]
        needle = page.run("return parseFloat(document.querySelector('.needle').style.translate)")
        assert x == pytest.approx(needle, abs=2.5)
        assert y < 0.15 * page.find(".chart canvas").rect["height"]
        for _ in range(5):
            page.find("#closer").click()
    shown = page.run("return player.clock.shown")
    assert shown["stop"] - shown["start"] == pytest.approx(300_000 / 1024)


def test_chosen_frames_keep_their_indices(show):
    trial = demo_trial()
    page = show(trial, "#frame=70", frames=slice(50, 100))
    assert page.find("#time").text == "0.700 s · frame 71 · index 70"
    assert float(page.texts(".chart output")[2]) == pytest.approx(
        trial.analog["Fz1"][700], abs=0.01
    )
    page = show(trial, "#frame=170", frames=slice(50, 100))
    assert frame_of(page) == 99
    assert "lacks index 170" in page.find("#event").text


def test_findings_gaps_and_events_lead_to_the_player(show):
    trial = demo_trial()
    knee = trial.points["RKNE"].copy()
    knee[140:143] = 0
    trial.points["RKNE"] = knee
    page = show(trial).tab("findings")
    page.find("#findings .leads").click()
    assert (frame_of(page), charts_of(page)[-1]) == (140, "RKNE")
    assert page.texts("[role=tab][aria-selected=true]") == ["Player"]
    page.tab("contents").find(".with-link", "RHEE").find_element("class name", "leads").click()
    assert (frame_of(page), charts_of(page)[-1]) == (120, "RHEE")
    page.tab("contents").find("#events .leads").click()
    assert frame_of(page) == 25


def test_labels_that_hold_markup_stay_text(show):
    labels = ["</script><script>window.run=1</script>", "<img src=x onerror=window.run=1>"]
    xyz = np.tile([[100.0, 0, 100], [0, 0, 900]], (5, 1, 1))
    xyz[2, 1] = np.nan
    trial = Trial.from_arrays(
        xyz,
        point_labels=labels,
        point_rate=10,
        analog=np.arange(5.0)[:, None],
        analog_labels=["<!-- player -->"],
        analog_units="<b>",
        events=[Event(labels[1], 0.2)],
    )
    page = show(trial, "#frame=2")
    assert page.texts(".chart .title") == [f"{labels[0]} mm", "<!-- player --> <b>"]
    assert page.texts("#missing, #event") == [f"In a gap: {labels[1]}", labels[1]]
    pointer_at(page, "#scene", projected(page, xyz[2, 0])).perform()
    assert page.drawn().texts("#pointed") == [labels[0]]
    page.press("/", "<")
    assert page.texts(".signal b") == [*labels, "<!-- player -->"]
    assert page.run("return [window.run, document.images.length]") == [None, 0]


def test_segments_alone_are_drawn_with_their_axes(show):
    poses = np.tile(np.eye(4), (3, 2, 1, 1))
    poses[:, 0, :3, 3], poses[:, 1, :3, 3] = (0, 0, 100), (0, 100, 1500)
    poses[:, 1, :3, :3] = [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    trial = Trial.from_arrays(rotations=poses, rotation_labels=["foot", "head"], point_rate=10)
    page = show(trial, "#frame=1")
    assert page.texts("#stage, #curves") == page.texts("#stage") != []
    head, ochre = projected(page, poses[1, 1, :3, 3]), pixels_of(page, (0xE0, 0xB3, 0x6A))
    axis = ochre[np.linalg.norm(ochre - head, axis=1) < 60] - head
    # The head's y axis is the lab's z, so it points up.
    assert len(axis) > 5 and (axis[:, 1] < 0).all() and (np.abs(axis[:, 0]) < 3).all()


@pytest.mark.parametrize(
    ("source", "tab", "panes"),
    [
        (demo_trial().select(points=[]), "Player", ["stage", "curves"]),
        (bytes(Sample(points=0)), "Player", ["curves"]),
        (bytes(Sample(channels=0)), "Player", ["stage", "curves"]),
        (demo_trial().crop(0, 1), "Player", ["stage", "curves"]),
        (demo_trial().to_bytes()[:50_000], "Player", ["stage", "curves"]),
        (demo_trial().to_bytes()[:30], "Findings", []),
        (Trial.parameters_only().to_bytes(), "Parameters", []),
    ],
    ids=["plate", "channels", "points", "one frame", "cut frames", "cut header", "parameters"],
)
def test_each_kind_of_file_opens_on_what_it_has(show, source, tab, panes):
    page = show(source)
    assert page.texts("[role=tab][aria-selected=true]") == [tab]
    assert [name for name in ("stage", "curves") if page.texts(f"#{name}")] == panes
    assert bool(charts_of(page)) == ("curves" in panes)
    assert ("nothing to play" in page.tab("player").find("#player").text) == (not panes)


def test_every_real_file_plays_with_its_subject_in_sight(show, corpus_name):
    page = show(corpus.path(corpus_name), "#frame=0")
    places = page.run("""
        if (!player || !player.scene.surface.clear()) return [];
        player.clock.pauseAt(player.trial.data.opensAt);
        const {body, camera, surface} = player.scene;
        return body.positions.filter((p) => isKnown(p)).map((p) => camera.project(p))
            .map(([x, y]) => x > 0 && x < surface.width && y > 0 && y < surface.height);
    """)
    assert sum(places) >= 0.7 * len(places)
