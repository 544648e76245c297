"""What merge makes of trials that differ in their times and rates."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from c3dschema import C3DError, C3DWarning, Event, Trial
from c3dschema._tools.demo import demo_trial
from tests.support.reading import markers, reread


def wave(times):
    return np.sin(2 * np.pi * 3 * times)


def recording(label, rate, start, count, signal=wave, **options):
    """One channel, whose `count` samples are those of a signal from `start` seconds on."""
    values = signal(start + np.arange(count) / rate)[:, None]
    first_frame = round(start * rate) + 1
    return Trial.from_arrays(
        analog=values, analog_labels=[label], analog_rate=rate, first_frame=first_frame, **options
    )


@pytest.mark.parametrize("order", [1, -1])
def test_trials_are_cut_to_the_whole_frames_that_they_share(order):
    events = [Event("gone", 0.1), Event("kept", 0.5)]
    points, forces = markers(["A"], events=events), recording("F", 1000, 0.203, 600)
    first, second = (points, forces)[::order]
    with pytest.warns(C3DWarning) as caught:
        both = reread(first.merge(second))
    assert (both.first_frame, both.frame_count, list(both.events)) == (22, 59, events[1:])
    assert_array_equal(both.points["A"], points.points["A"][21:80])
    assert_array_equal(both.analog["F"], forces.analog["F"][7:597])
    (message,) = (str(warning.message) for warning in caught)
    assert "59 frames that they share, from 0.21 to 0.8 s" in message
    assert "loses 0.21 s at the start, 0.2 s at the end and 1 event" in message
    assert "loses 0.007 s at the start and 0.003 s at the end" in message


def test_a_last_frame_without_all_its_samples_goes():
    with pytest.warns(C3DWarning, match="trial 1 loses 0.01 s at the end; trial 2 loses 0.001 s"):
        both = markers(["A"], 11).merge(recording("F", 1000, 0, 101))
    assert (both.frame_count, len(both.analog["F"])) == (10, 100)


def test_trials_of_one_length_may_only_be_numbered_differently():
    with pytest.warns(C3DWarning, match="If they began at the same moment, set first_frame = 1"):
        assert markers(["A"], first_frame=9).merge(markers(["B"])).frame_count == 92


@pytest.mark.parametrize("first_frame", [101, 500])
def test_trials_that_share_no_frame_are_refused(first_frame):
    with pytest.raises(C3DError, match="share no frame: trial 1 runs from 0 to 1 s, trial 2 runs"):
        markers(["A"]).merge(markers(["B"], first_frame=first_frame))


def test_a_table_at_the_frame_rate_is_joined_by_straight_lines(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.signal", None)
    steps = np.repeat([0.0, 1.0, np.nan, 4.0], 25)
    table, forces = recording("T", 100, 0, 100, lambda _: steps), recording("F", 1000, 0, 1000)
    for others in ([table, forces], [forces, table]):
        with pytest.warns(C3DWarning, match=r"interpolated: in trial \d from 100 to 1000 Hz$"):
            both = reread(markers(["A"]).merge(*others))
        assert_array_equal(both.analog["F"], forces.analog["F"])
        assert_array_equal(both.analog["T"][::10], steps)
        assert_allclose(both.analog["T"][239:252], [0, *np.linspace(0, 1, 11), 1], rtol=1e-6)
        assert np.isnan(both.analog["T"][491:750]).all() and both.analog["T"][-1] == 4


@pytest.mark.filterwarnings("ignore:the trials are cut")
@pytest.mark.parametrize(
    ("frame_rate", "rates", "expected"),
    [
        (60, [1000], 1020),
        (59.94, [1000], 1018.98),
        (100, [1000, 2000], 2000),
        (100, [1259.259, 1000], 1300),
        (None, [60, 1000], 1000),
    ],
)
def test_channels_of_any_rate_keep_their_times(frame_rate, rates, expected):
    trials = [markers(["A"], point_rate=frame_rate, first_frame=12)] if frame_rate else []
    trials += [recording(f"at {rate}", rate, 20 / rate, int(rate * 2)) for rate in rates]
    with pytest.warns(C3DWarning, match="interpolated"):
        both = reread(trials[0].merge(*trials[1:]))
    assert both.analog.rate == pytest.approx(expected)
    for label in both.analog:
        tolerance = 0.015 if label == "at 60" else 1e-4
        assert_allclose(both.analog[label][:-20], wave(both.analog.times[:-20]), atol=tolerance)


def test_a_plate_keeps_its_samples_beside_faster_channels():
    walk = demo_trial()
    with pytest.warns(C3DWarning, match="in trial 1 from 1000 to 2000 Hz"):
        both = walk.merge(recording("Soleus", 2000, 0, 4000))
    assert_array_equal(both.points.xyz, walk.points.xyz)
    assert_allclose(both.force_plates[0].force[::2], walk.force_plates[0].force, atol=1e-3)


@pytest.mark.parametrize(
    ("point_rate", "expected"), [(120, 960), (60, 1020), (50, 1000), (3000, 3000)]
)
def test_the_nearest_analog_rate_that_fits(point_rate, expected):
    trial = markers(["A"]).merge(recording("F", 1000, 0, 1000)).resample(point_rate, "nearest")
    assert (trial.points.rate, trial.analog.rate) == (point_rate, expected)
    assert_allclose(trial.analog["F"], wave(trial.analog.times), atol=1e-3)
