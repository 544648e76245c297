"""The address holds the whole view."""

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

from c3dschema._tools.demo import demo_trial
from tests.support.player import camera_of, charts_of, frame_of, settled

pytestmark = pytest.mark.slow


def view_of(page):
    page.drawn()
    camera = np.hstack([np.ravel(each) for each in camera_of(page).values()])
    return {
        "texts": page.texts("[aria-selected=true], #time, .chart b, .value[aria-pressed=true]"),
        "charts": len(page.texts(".chart")),
        "shown": page.run("return player.clock.shown"),
        "camera": camera.round(1).tolist(),
        "switches": page.texts("label:has(:checked)"),
        "hidden": page.run("return player.scene.body.hidden.size"),
        "stage": page.find("#stage").size,
    }


def test_reload_and_back_restore_the_view(show):
    page = show(demo_trial(), "#frame=70")
    opening = view_of(page)
    page.find("#vertical").send_keys("+y")
    page.find(".both:not([hidden])").click()
    ActionChains(page.browser, duration=0).drag_and_drop_by_offset(
        page.find("#split"), -200, 0
    ).perform()
    page.find("#timeline").send_keys("iiznawD+", Keys.RIGHT, Keys.DELETE, "m", Keys.DOWN, " ")
    changed = view_of(settled(page))
    assert all(changed[key] != opening[key] for key in changed)
    assert changed["stage"]["width"] == pytest.approx(opening["stage"]["width"] - 200, abs=6)

    page.browser.refresh()
    assert view_of(page) == changed
    page.browser.get("about:blank")
    page.browser.back()
    assert view_of(page) == changed


def test_back_returns_to_the_tab_before_and_its_view(show):
    page = show(demo_trial(), "#frame=70")
    opening = view_of(settled(page))
    settled(page.tab("contents")).browser.refresh()
    page.find(".with-link", "RHEE").find_element("class name", "leads").click()
    assert (frame_of(settled(page)), charts_of(page)[-1]) == (120, "RHEE")
    page.browser.back()
    assert page.drawn().texts("[role=tab][aria-selected=true]") == ["Contents"]
    page.browser.back()
    assert view_of(page) == opening


def test_the_address_counts_frames_in_the_file(show):
    page = show(demo_trial(), "#frame=70.5&zoom=60:80&charts=1,2:z;24", frames=slice(50, 100))
    assert page.run("return player.clock.shown") == {"start": 10, "stop": 30}
    assert page.find("#time").text == "0.70500 s · frame 71 · index 70"
    assert "frame=70.5&zoom=60:80&charts=1,2:z;24&" in settled(page).browser.current_url


def test_what_does_not_fit_is_left_as_it_is(show):
    opening = view_of(show(demo_trial(), "#frame=70"))
    wrong = (
        "tab=x&zoom=9:3&charts=999;-1;1.5;a&up=q&camera=1,2,0,4,5,6&split=%&hide=x&speed=7&more=1"
    )
    assert view_of(show(demo_trial(), f"#frame=70&{wrong}")) == opening
