"""The list of markers, their gaps and jumps, and what the first view leaves out."""

import numpy as np
import pytest
from selenium.webdriver import Keys

from c3dschema import Trial
from c3dschema._tools.demo import demo_trial
from tests.support import corpus
from tests.support.player import FORCE, RIGHT, charts_of, frame_of, pixels_of, projected, saved

pytestmark = pytest.mark.slow

GAP, MARKER = (0xD9, 0x8A, 0), (0xDF, 0xE6, 0xF2)


def flawed():
    trial = demo_trial()
    wrist = trial.points["RWRI"].copy()
    wrist[[30, 31, 170]] = np.nan
    wrist[90:, 1] -= 300
    trial.points["RWRI"], trial.points["LOST"] = wrist, wrist * np.nan
    return trial


def test_the_list_has_each_markers_gaps_and_jumps_and_leads_to_them(show):
    page = show(flawed(), "#frame=100")
    page.find("#listed").click()
    assert page.texts(".marker:has(.gaps), #markers p") == [
        "RHEE1 gap, 12 frames",
        "RWRI2 gaps, 3 frames1 jump",
        "Not seen: LOST",
    ]
    for frame, told in ((170, "170:171"), (30, "30:32")):
        page.find(".gaps", "2 gaps").click()
        assert (frame_of(page), page.find("#event").text) == (frame, f"RWRI: gap at indices {told}")
    page.find(".jumps").click()
    assert page.find("#event").text == "RWRI: jump of 301 mm at index 90"
    assert charts_of(page)[-1] == "RWRI"


def test_buttons_go_to_the_next_gap_and_the_next_event(show):
    page = show(flawed(), "#frame=0")
    for button, frames in (
        ("next-gap", [30, 90, 120, 170, 170]),
        ("last-event", [85, 75]),
        ("last-gap", [30]),
        ("next-event", [75]),
    ):
        for frame in frames:
            page.find(f"#{button}").click()
            assert frame_of(page) == frame
    assert page.find("#event").text == "Right Foot Strike"


def test_a_hidden_marker_is_not_drawn_and_its_gaps_are_passed(show):
    trial = flawed()
    page = show(trial, "#frame=60")

    def is_drawn():
        place = projected(page, trial.points["RWRI"][60])
        return (np.linalg.norm(pixels_of(page, RIGHT) - place, axis=1) < 3).any()

    assert is_drawn()
    page.press("m", Keys.PAGE_DOWN * 2, " ", Keys.ESCAPE)
    assert page.drawn().texts("#markers") == [] and not is_drawn()
    page.press(".")
    assert frame_of(page) == 120
    page.press("m", "  ")
    assert len(pixels_of(page, RIGHT)) == len(pixels_of(page, GAP, "#timeline canvas")) == 0


def test_thinning_hides_no_gap(show, tmp_path):
    xyz = np.tile(np.float32([[0, 50, 100], [0, 0, 900], [50, 0, 500]]), (200_000, 1, 1))
    xyz[123_457, 0] = np.nan
    page = show(
        Trial.from_arrays(xyz, point_labels=list("ABC"), point_rate=100),
        "#frame=0&charts=0",
        title="long",
    )
    assert 123_457 % page.run("return player.trial.data.step") > 0
    for canvas, left, right in (("#timeline canvas", 8, 8), (".chart canvas", 48, 8)):
        width = page.find(canvas).rect["width"] - left - right
        x = pixels_of(page, GAP, canvas, opacity=150)[:, 0].mean()
        assert x == pytest.approx(left + width * 123_457 / 200_000, abs=2)
    page.press(".")
    assert page.texts("#missing, #event") == ["In a gap: A", "A: gap at indices 123457:123458"]
    page.press("iiiiiic")
    saved(page, tmp_path / "long-thinned.csv")
    assert "lacks samples" in page.find("#event").text


def test_stored_zeros_are_a_gap_and_not_a_marker_at_the_origin(show):
    page = show(corpus.sample("gaps_as_zeros.c3d"), "#frame=0")
    assert page.find("#missing").text.startswith("In a gap: ")
    assert [0, 0, 0] not in page.run("return player.scene.body.positions")
    assert "0, 0, 0" in page.find("#notes").text


def test_noise_gets_no_arrow_and_unlabelled_points_have_no_gaps(show):
    page = show(corpus.sample("noisy_plate.c3d"), "#frame=67")
    assert len(pixels_of(page, FORCE)) and page.find("#missing").text == ""
    arrows = page.run("""
        const {trial} = player, frames = [...Array(trial.data.count).keys()];
        const count = (plate) => frames.filter((at) => arrowOf(trial, plate, at)).length;
        return trial.data.plates.map(count);
    """)
    assert arrows[0] > 100 and arrows[1] == 0


def test_points_that_are_all_flagged_invalid_are_drawn_on_request(show):
    page = show(corpus.path("sample_16/basketball.c3d"), "#frame=5&charts=3")
    assert "flags every point as invalid" in page.find("#invalid").text
    assert not len(pixels_of(page, MARKER)) and page.texts(".chart output") == ["gap"] * 3
    page.find("#stored-points").click()
    assert len(pixels_of(page.drawn(), MARKER)) > 200
    stored = corpus.read("sample_16/basketball.c3d").points.stored_xyz[5, 3]
    assert [float(text) for text in page.texts(".chart output")] == pytest.approx(stored, abs=0.06)
