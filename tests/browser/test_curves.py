"""Charts with several curves, small screens, and saving what is shown."""

import csv

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

from c3dschema import Trial, report
from c3dschema._tools.demo import demo_trial
from tests.support.browser import Page
from tests.support.player import LEFT, RIGHT, charts_of, frame_of, pixels_of, saved, settled, touch

pytestmark = pytest.mark.slow

LEFT_LINE, RIGHT_LINE, Z_LINE = (0xE0, 0x45, 0x2F), (0x0B, 0x9A, 0x72), (0x1C, 0x6F, 0xE0)


@pytest.fixture
def emulate(browser):
    """Give the browser a screen of some size, and a theme."""
    command = browser.execute_cdp_cmd

    def emulate(width, height, theme="light"):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": True}
        command("Emulation.setDeviceMetricsOverride", size)
        features = [{"name": "prefers-color-scheme", "value": theme}]
        command("Emulation.setEmulatedMedia", {"features": features})

    yield emulate
    command("Emulation.clearDeviceMetricsOverride", {})
    command("Emulation.setEmulatedMedia", {"features": []})


def knees():
    wave = np.sin(np.arange(100) / 100 * 2 * np.pi)[:, None] * [1, 1, 1]
    xyz = np.stack([40 * wave + (900, 0, 0), 20 * wave], axis=1)
    return Trial.from_arrays(xyz, point_labels=["LKneeAngles", "RKneeAngles"], point_rate=100)


def height_of(page, colour):
    """The share of the first chart's height that a line covers."""
    y = pixels_of(page.drawn(), colour, ".chart canvas", opacity=150)[:, 1]
    return np.ptp(y) / page.find(".chart canvas").rect["height"] if len(y) else 0


def test_both_knees_share_a_chart_and_one_component_fills_it(show):
    page = show(knees(), "#frame=0&charts=0")
    assert 0 < height_of(page, Z_LINE) < 0.1
    page.find(".value", "z").click()
    assert height_of(page, Z_LINE) > 0.8
    page.find(".both").click()
    assert (len(page.texts(".chart")), charts_of(page)) == (1, ["LKneeAngles", "RKneeAngles"])
    assert height_of(page, LEFT_LINE) == pytest.approx(2 * height_of(page, RIGHT_LINE), rel=0.02)
    page.find(".value", "x").click()
    assert [text[0] for text in page.texts(".value[aria-pressed=true]")] == list("xzxz")
    page.find(".close").click()
    assert charts_of(page) == ["RKneeAngles"]


def test_any_signal_joins_a_chart(show):
    page = show(demo_trial(), "#frame=0")
    page.find(".add").click()
    page.press("fz1", Keys.ENTER, "/", "rtoe")
    page.find("#find").send_keys(Keys.SHIFT, Keys.ENTER)
    assert charts_of(page) == ["Plate 1 force", "Fz1", "LTOE", "RTOE"]
    assert len(page.texts(".chart")) == 2


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_no_axis_has_the_hue_of_a_side(show, emulate, theme):
    emulate(1000, 700, theme)
    page = show(demo_trial(), "#frame=0")

    def hues(*names):
        colours = (page.run(f"return player.timeline.surface.colour('{name}')") for name in names)
        return np.array(
            [Image.new("RGB", (1, 1), c).convert("HSV").getpixel((0, 0))[0] for c in colours]
        )

    apart = (hues("x", "y", "z")[:, None] - hues("left", "right")) * 360 / 255 % 360
    assert np.minimum(apart, 360 - apart).min() > 25


def test_the_keys_zoom_time_and_move_the_split(show):
    page = show(demo_trial(), "#frame=100")
    for keys, expected in (("ii", [75, 125]), ("o", [50, 150]), ("iiO", [0, 200])):
        page.press(keys)
        assert list(page.run("return player.clock.shown").values()) == expected
    page.find("#split").send_keys(Keys.LEFT * 2)
    assert page.find("#split").get_attribute("aria-valuenow") == "50"
    assert page.find("#stage").rect["width"] == pytest.approx(
        page.find("#curves").rect["width"], abs=20
    )
    assert frame_of(page) == 100


def test_tab_passes_the_long_lists_in_one_press_each(show):
    page, stops = show(demo_trial(), "#frame=0&on=listed"), []
    while "timeline" not in stops and len(stops) < 40:
        page.press(Keys.TAB)
        stops.append(page.run("return document.activeElement.id"))
    assert {"scene", "split", "find", "next-gap", "csv", "timeline"} <= set(stops)
    page.find("#whole").send_keys(Keys.TAB)
    page.press(Keys.DOWN, Keys.UP, Keys.RIGHT * 9, Keys.ENTER, "r")
    assert charts_of(page) == ["LTOE", "RTOE"]


@pytest.mark.parametrize(("width", "height"), [(390, 720), (667, 375)])
def test_a_phone_shows_two_charts_and_scrolls_to_the_rest(show, emulate, width, height):
    emulate(width, height)
    page = show(demo_trial(), "#frame=10&charts=0;1;2;3;4;5")
    size = page.run(
        "const all = document.documentElement; return [all.scrollWidth, all.scrollHeight]"
    )
    assert size == [width, height]
    charts = page.find("#charts").rect
    assert charts["height"] >= 1.9 * page.find(".chart").rect["height"]
    assert page.find("#scene").rect["height"] > 170

    x, y = charts["x"] + 200, charts["y"] + page.find(".chart").rect["height"] + 40
    touch(page, *([(x + step, y - 10 * step)] for step in range(9)))
    assert page.run("return document.getElementById('charts').scrollTop") > 30
    assert frame_of(page) == 10
    page = show(demo_trial(), "#frame=10&charts=0;1;2;3;4;5")
    scrubbed = frame_of(touch(page, *([(x - 10 * step, y)] for step in range(5))))
    assert 10 < scrubbed < frame_of(touch(page, [(x, y)]))


def test_the_wheel_scrolls_charts_that_do_not_fit(show):
    page = show(demo_trial(), f"#frame=0&charts={';'.join(map(str, range(12)))}")
    origin = ScrollOrigin.from_element(page.find(".plot"))
    ActionChains(page.browser).scroll_from_origin(origin, 0, 60).pause(0.4).perform()
    assert page.run("return document.getElementById('charts').scrollTop") == 60


def rows_in(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_the_csv_has_every_sample_of_what_is_shown(show, tmp_path):
    trial = demo_trial().crop(10)
    trial.analog.rename({"EMG1": '=a,"b"'})
    heel, emg = trial.points.index("RHEE"), len(trial.points) + trial.analog.index('=a,"b"')
    page = show(trial, f"#frame=110&zoom=100:115&charts={heel}:z;{emg}", title="walk.c3d")
    page.find("#csv").click()
    head, *rows = rows_in(saved(page, tmp_path / "walk.csv"))
    assert head == ["time (s)", "frame index", "RHEE z (mm)", '\'=a,"b" (mV)']
    time, index, z, volts = np.array([[cell or "nan" for cell in row] for row in rows], float).T
    assert time == pytest.approx(trial.analog.times[1000:1150])
    assert index.tolist() == np.repeat(range(100, 115), 10).tolist()
    np.testing.assert_array_equal(np.float32(volts), trial.analog['=a,"b"'][1000:1150])
    np.testing.assert_array_equal(np.float32(z[::10]), trial.points["RHEE"][100:115, 2])
    assert np.isfinite(z).sum() == 10


def colours_in(path):
    return {colour for _, colour in Image.open(path).convert("RGB").getcolors(1 << 20)}


def test_the_picture_has_the_figure_and_every_chart(show, tmp_path):
    page = show(demo_trial(), f"#frame=40&charts={';'.join(map(str, range(12)))}", title="walk.c3d")
    page.press("p")
    picture = saved(page, tmp_path / "walk.png")
    assert {LEFT, RIGHT, Z_LINE} <= colours_in(picture)
    last = np.array(Image.open(picture).convert("RGB"))[-100:]
    assert Image.open(picture).height > 12 * page.find(".chart").rect["height"]
    assert (np.abs(last - np.array(Z_LINE)) < 40).all(axis=-1).sum() > 100


def test_firefox_plays_keeps_the_view_and_saves(firefox, tmp_path):
    report(demo_trial(), tmp_path / "page.html", title="walk.c3d")
    firefox.get((tmp_path / "page.html").as_uri() + "#frame=40")
    page = Page(firefox).drawn()
    assert len(pixels_of(page, LEFT)) > 50
    page.find(".both:not([hidden])").click()
    page.press("i", ".", "c", "p")
    assert rows_in(saved(page, tmp_path / "walk.csv"))[0][-2:] == ["LTOE z (mm)", "RTOE z (mm)"]
    assert {LEFT, RIGHT} <= colours_in(saved(page, tmp_path / "walk.png"))
    settled(page).browser.refresh()
    assert (frame_of(page.drawn()), charts_of(page)[1:]) == (120, ["LTOE", "RTOE"])
    page.find("#play").click()
    WebDriverWait(firefox, 10, 0.05).until(lambda _: frame_of(page) != 120)
