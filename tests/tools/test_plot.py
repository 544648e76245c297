import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import c3dschema
from c3dschema import C3DError, Event, Trial
from c3dschema._tools.demo import demo_trial


def test_each_choice_gets_a_panel_with_the_events():
    trial = demo_trial().crop(50, 150)
    figure = c3dschema.plot(trial, points=["RHEE"], channels=["EMG1", "EMG2"], plates=[0])
    point, _, plate = figure.axes
    assert [axes.get_ylabel() for axes in figure.axes] == [
        "RHEE (mm)",
        "Analog (mV)",
        "Plate 1 (N)",
    ]
    assert_array_equal(
        point.lines[2].get_xydata().T, [trial.points.times, trial.points["RHEE"][:, 2]]
    )
    assert_array_equal(plate.lines[2].get_ydata(), trial.force_plates[0].force[:, 2])
    assert [text.get_text() for text in point.texts] == ["Right Foot Strike", "Left Foot Off"]
    assert [line[0, 0] for line in plate.collections[0].get_segments()] == [0.75, 0.85]


def test_the_view_of_a_frame_has_the_force_at_the_centre_of_pressure():
    trial = demo_trial()
    (axes,), (plate,) = c3dschema.plot(trial, frame=45).axes, trial.force_plates
    start, end = np.transpose(axes.lines[0].get_data_3d())
    assert_allclose([start, end - start], [plate.cop[450], plate.force[450]])
    assert {text.get_text().strip() for text in axes.texts} == {"1", *trial.points}


def test_a_long_signal_keeps_its_peaks():
    values = np.zeros((200_000, 1))
    values[123_457] = 9
    trial = Trial.from_arrays(analog=values, analog_rate=1000, point_rate=100)
    drawn = c3dschema.plot(trial).axes[0].lines[0].get_ydata()
    assert len(drawn) < 10_000 and drawn.max() == 9


def test_labels_are_not_taken_for_formulas(tmp_path):
    label = r"_$\bad{$" + "\x1b"
    trial = Trial.from_arrays(
        analog=np.ones((9, 1)), analog_labels=[label], point_rate=10, events=[Event(label, 0.5)]
    )
    c3dschema.plot(trial, tmp_path / "a.svg")
    picture = (tmp_path / "a.svg").read_text("utf-8")
    assert "bad{" in picture and "\x1b" not in picture


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frame": 200}, "no frame index 200"),
        ({"frame": 1.5}, "by index"),
        ({"frame": 0, "channels": [0]}, "no channels"),
        ({"points": []}, "no points"),
        ({"output": "a.c3d"}, "image format"),
    ],
)
def test_what_cannot_be_drawn_is_refused(options, message):
    with pytest.raises(C3DError, match=message):
        c3dschema.plot(demo_trial(), **options)
