"""What the player is given. `tests/browser` has what it makes of that."""

import base64
import json
import pickle
import re
import webbrowser
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import c3dschema
from c3dschema import C3DError, Event, Trial, report, view
from c3dschema._arrays.points import runs_of
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.player import _data
from c3dschema._tools.player._bones import side_of_event, sides_of
from c3dschema._tools.player._gaps import Gaps
from c3dschema._tools.report._page import bundled_script
from tests.support import corpus


def data_of(page):
    return json.loads(re.search(r'<script id="trial"[^>]*>(.*?)</script>', page)[1])


def columns_of(data, track, part="first"):
    stored = data["tracks"][track]
    return np.frombuffer(base64.b64decode(stored[part]), "<f4").reshape(-1, stored["rows"]).T


def bones_in(data):
    return {frozenset(data["dots"][at]["name"] for at in bone) for bone in data["bones"]}


def opening_names(data):
    return [data["curves"][int(at)]["name"] for at in re.findall(r"\d+", data["openingCharts"])]


def long_trial():
    random = np.random.default_rng(0)
    xyz = random.normal(500, 100, (60_000, 16, 3)).astype(np.float32)
    xyz[31_001, 2] = np.nan
    analog = random.normal(size=(600_000, 4)).astype(np.float32)
    return Trial.from_arrays(xyz, point_rate=100, analog=analog)


def test_a_trial_that_fits_is_held_exactly():
    trial = demo_trial()
    page = report(trial)
    data, plate = data_of(page), trial.force_plates[0]
    assert_array_equal(columns_of(data, "points"), trial.points.xyz.reshape(200, -1))
    assert_array_equal(columns_of(data, "channels"), trial.analog.values)
    loads = np.hstack([plate.force, plate.moment, plate.cop, plate.free_moment])
    assert_array_equal(columns_of(data, "plates"), loads.astype(np.float32))
    assert not data["isThinned"] and "Thinned to fit" not in page


@pytest.mark.parametrize(("make", "limit"), [(report, 5e6), (view, 15e6)])
def test_a_long_trial_is_thinned_to_fit_and_keeps_its_peaks_and_gaps(make, limit, tmp_path):
    trial = long_trial()
    page = make(trial, tmp_path / "page.html")
    assert limit * 0.6 < (tmp_path / "page.html").stat().st_size < limit
    data = data_of(page)
    step = data["step"]
    assert step > 1 and f"1 frame in {step}," in page
    assert_array_equal(columns_of(data, "points"), trial.points.xyz[::step].reshape(-1, 48))
    assert_array_equal(columns_of(data, "channels"), trial.analog.values[:: 10 * step])
    for row in (0, 777, -1):
        run = trial.analog.values[range(0, 600_000, 10 * step)[row] :][: 10 * step]
        assert_array_equal(columns_of(data, "channels", "high")[row], run.max(axis=0))
        assert_array_equal(columns_of(data, "channels", "low")[row], run.min(axis=0))
    gap = {"count": 1, "samples": 1, "runs": [[31_001, 31_002]]}
    assert data["tracks"]["points"]["gaps"] == {"2": gap}


def test_gaps_too_many_for_a_page_are_joined_and_none_is_lost():
    is_missing = np.random.default_rng(0).random((90_000, 3)) < [0.4, 0.001, 0]
    gaps = Gaps()
    for part in np.array_split(is_missing, 7):
        gaps.add(part)
    assert gaps.bridged and list(gaps.for_page()) == [0, 1]
    for signal, kept in gaps.for_page().items():
        flags = is_missing[:, signal]
        assert (kept["count"], kept["samples"]) == (len(runs_of(flags)), flags.sum())
        assert len(kept["runs"]) < 10_000
        assert sum(flags[start:stop].sum() for start, stop in kept["runs"]) == flags.sum()


def test_chosen_frames_are_whole_whatever_their_size(monkeypatch):
    trial = long_trial()
    data = data_of(report(trial, frames=slice(-20_000, None)))
    assert (data["start"], data["step"]) == (40_000, 1)
    assert_array_equal(columns_of(data, "channels"), trial.analog.values[400_000:])
    monkeypatch.setattr(_data, "MOST_BYTES_IN_FULL", 1_000_000)
    with pytest.raises(C3DError, match=r"too large for a browser: choose 2,130 at most"):
        report(trial, frames=range(20_000))


@pytest.mark.parametrize(
    ("frames", "message"),
    [(slice(300, 400), "300:400 selects none"), (slice(0, 9, 2), "a run of"), (5, "a run of")],
)
def test_frames_that_are_no_run_of_the_trial_are_refused(frames, message):
    with pytest.raises(C3DError, match=message):
        report(demo_trial(), frames=frames)


def test_only_positions_are_drawn_and_all_points_have_curves():
    trial = demo_trial().select(points=["LASI", "RASI"])
    wave = trial.points["LASI"]
    trial.points.set("Flexion", wave, kind="angle")
    trial.points["LHipMoment"] = wave
    trial.points[["PELO", "PELA", "PELL", "PELP"]] = np.stack([wave] * 4, axis=1)
    trial.points["UNSEEN"] = wave * np.nan
    data = data_of(report(trial))
    drawn = {dot["name"]: dot["role"] for dot in data["dots"]}
    assert drawn == {"LASI": "marker", "RASI": "marker"} | {
        f"PEL{end}": "modelled" for end in "OALP"
    }
    assert [curve["name"] for curve in data["curves"][:9]] == trial.points.labels


def test_markers_at_a_constant_distance_are_joined_within_their_subject():
    trial = demo_trial()
    bones = bones_in(data_of(report(trial)))
    for side in "LR":
        chains = ["ASI KNE", "KNE ANK", "ANK HEE", "HEE TOE", "SHO ELB", "ELB WRI"]
        assert {frozenset(side + end for end in pair.split()) for pair in chains} <= bones
    limbs = {side + name for side in "LR" for name in ("KNE", "ANK", "HEE", "TOE", "ELB", "WRI")}
    assert all(len({name[0] for name in bone}) == 1 for bone in bones if bone & limbs)

    xyz = np.concatenate([trial.points.xyz, trial.points.xyz + 30], axis=1)
    labels = [f"{who}:{label}" for who in "AB" for label in trial.points]
    data = data_of(report(Trial.from_arrays(xyz, point_labels=labels, point_rate=100)))
    assert {dot["subject"] for dot in data["dots"]} == {"A", "B"}
    assert {len({name[0] for name in bone}) for bone in bones_in(data)} == {1}


def test_sides_come_from_labels():
    sides = {
        "left": [
            "LASI",
            "Ann:L_Heel",
            "l knee",
            "pLeftToe",
            "toe.L",
            "left_hand",
            "VLTO",
            "LASI#9",
        ],
        "right": ["RASI", "R.Toe", "RightHand", "hip_r", "VRTO"],
        "": ["LUMB", "ROFF", "C7", "bright", "root-1", ""],
    }
    labels = [label for each in sides.values() for label in each]
    assert [side.name for side in sides_of(labels)] == [s for s in sides for _ in sides[s]]
    assert list(map(side_of_event, ["RHS", "Left Foot Off", "Lift"])) == ["right", "left", ""]


def test_the_page_shows_a_doubt_about_the_vertical():
    assert "(not certain)" not in report(demo_trial())
    page = report(demo_trial().select(points=["C7"]))
    assert "Up (not certain)" in page and data_of(page)["upReason"] == "the force plates"


def test_a_plate_with_only_noise_gets_no_arrow():
    trial = c3dschema.read(corpus.sample("noisy_plate.c3d"))
    page = report(trial)
    walked_on, noisy = data_of(page)["plates"]
    assert len(walked_on["contacts"]) == 1 and noisy["contacts"] == []
    assert np.linalg.norm(trial.force_plates[1].force, axis=1).max() > 90
    assert "Plate 2 seems to have only noise" in page


def test_gaps_stored_as_zeros_are_framed_like_gaps():
    trial = corpus.read_quietly(corpus.sample("gaps_as_zeros.c3d"))
    stored = data_of(report(trial))
    is_zero = ~trial.points.xyz.any(axis=-1, keepdims=True)
    assert is_zero.any()
    trial.points.xyz = np.where(is_zero, np.nan, trial.points.xyz)
    flagged = data_of(report(trial))
    for key in ("up", "radius", "low", "high", "opensAt"):
        assert stored[key] == pytest.approx(flagged[key], abs=1)
    assert stored["tracks"]["points"]["gaps"] == flagged["tracks"]["points"]["gaps"] != {}


@pytest.mark.parametrize(
    ("label", "role"),
    [("CentreOfMassFloor", "modelled"), ("P7", "modelled"), ("*24", "unlabelled")],
)
def test_a_point_that_is_not_a_marker_changes_nothing_else(label, role):
    trial = demo_trial()
    plain = data_of(report(trial))
    beside = (0, 2500, -200) if role == "unlabelled" else 0
    trial.points[label] = trial.points["LHEE"] * (1, 1, 0) + beside
    data = data_of(report(trial))
    assert data["dots"][-1]["role"] == role
    for key in ("bones", "radius", "low", "high"):
        assert data[key] == plain[key]
    assert opening_names(data) == opening_names(plain) == ["Plate 1 force", "LTOE"]


def test_a_marker_that_lies_in_the_lab_is_neither_framed_nor_charted():
    trial = demo_trial()
    plain = data_of(report(trial))
    trial.points["Cone"] = np.random.default_rng(0).normal((1200, 900, 10), 0.1, (200, 3))
    data = data_of(report(trial))
    assert (data["radius"], opening_names(data)) == (plain["radius"], opening_names(plain))


def test_what_real_models_computed_is_not_taken_for_markers():
    def modelled_in(path):
        return {dot["name"] for dot in data_of(report(path))["dots"] if dot["role"] == "modelled"}

    virtual = modelled_in(corpus.sample("visual3d.c3d"))
    assert {"LAB_Z", "LASIS_FLOOR", "RASIS_DISTAL"} <= virtual and "LASIS" not in virtual
    # Both hands move in the plane z = 0.
    assert modelled_in(corpus.path("BKINtechnologies.c3d")) == set()
    assert modelled_in(corpus.path("FP_Type3.c3d")) == set()
    assert "*" not in "".join(
        opening_names(data_of(report(corpus.sample("static_with_strays.c3d"))))
    )


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("strike", ["Left Foot Strike", "heel strike", "RHS", "LIC", "RON"]),
        ("off", ["Right Foot Off", "toe-off", "RTO", "LOFF", "RFO"]),
        ("", ["Takeoff board", "TARGET_ON", "PHOTO", "RMS"]),
    ],
)
def test_an_event_is_a_strike_or_a_foot_off_by_its_name(kind, names):
    events = [Event(name, 0.1) for name in names]
    trial = Trial.from_arrays(np.ones((20, 1, 3)), point_rate=100, events=events)
    assert [event["kind"] for event in data_of(report(trial))["events"]] == [kind] * len(names)


def test_the_force_on_the_plate_is_drawn_reversed_and_the_page_says_so():
    trial = demo_trial()
    assert data_of(report(trial))["plates"][0]["sign"] == 1
    trial.analog.values = -trial.analog.values
    page = report(trial)
    assert data_of(page)["plates"][0]["sign"] == -1
    assert "Any arrow is reversed" in page


@pytest.mark.parametrize("sign", [1, -1])
def test_an_offset_does_not_pass_for_the_load(sign):
    trial = demo_trial()
    trial = trial.join(*[trial.crop(100)] * 20)
    trial.analog["Fz1"] = sign * (trial.analog["Fz1"] - 250)
    page = report(trial)
    assert data_of(page)["plates"][0]["sign"] == sign
    assert "an offset of 250 N" in page


def test_a_plate_that_cannot_be_computed_is_a_note():
    trial = demo_trial()
    trial.parameters["FORCE_PLATFORM:TYPE"] = [12]
    page = report(trial)
    assert "Cannot compute force plate 1: its type is 12" in page
    assert data_of(page)["plates"][0]["curve"] is None


def test_a_finding_about_a_plate_leads_to_its_force():
    trial = demo_trial()
    trial.analog.values = -trial.analog.values
    page = report(trial)
    curve = int(re.search(r'class="leads" data-curve="(\d+)"', page)[1])
    assert data_of(page)["curves"][curve]["name"] == "Plate 1 force"


def test_the_sample_trial_makes_a_small_page(tmp_path):
    view(corpus.path("Eb015pi.c3d"), tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 2_000_000


def test_every_real_file_makes_a_report_within_its_size(corpus_name):
    assert len(report(corpus.path(corpus_name)).encode()) < 5_000_000


def test_no_two_modules_of_the_script_declare_one_name():
    names = re.findall(r"^(?:function|class|const|let) (\w+)", bundled_script(), re.MULTILINE)
    assert len(names) == len(set(names)) > 50


def test_a_page_is_text_that_prints_short():
    page = report(demo_trial())
    assert page.startswith("<!doctype html>") and len(repr(page)) < 50
    assert pickle.loads(pickle.dumps(page)) == page


@pytest.mark.parametrize("has_browser", [True, False])
def test_view_opens_a_browser_unless_it_is_to_write(run, tmp_path, monkeypatch, has_browser):
    opened = []
    monkeypatch.setattr(webbrowser, "open", lambda address: opened.append(address) or has_browser)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    demo_trial().write(file := tmp_path / "walk.c3d")
    assert run("view", file, "-o", tmp_path / "part.html", "--frames", "10:20")[0] == 0
    assert data_of((tmp_path / "part.html").read_text("utf-8"))["count"] == 10
    assert opened == []
    status, _, errors = run("view", file)
    page = Path(url2pathname(urlparse(opened[0]).path))
    assert page.read_text("utf-8") == c3dschema.report(file)
    assert status == 0 and page.name in errors and ("No browser" not in errors) == has_browser
    assert run("view", file, "-o", file)[0] == run("view", file, "-o", "a.csv")[0] == 2
