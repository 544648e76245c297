import math

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, Event, Trial
from c3dschema.structs import C3DFile
from tests.support import corpus
from tests.support.handmade import Sample


def reread(trial):
    return corpus.read_quietly(trial.to_bytes())


def with_group(group="EVENT", processor="intel", **values):
    parameters = {f"{group}:{name}": value for name, value in values.items()}
    return c3dschema.read(bytes(Sample(parameters=parameters, processor=processor)))


def with_header(events, trial=None):
    parsed = C3DFile.parse(trial.to_bytes() if trial else bytes(Sample()))
    parsed.header.event_count = len(events)
    for slot, (label, time) in enumerate(events):
        parsed.header.event_labels[slot], parsed.header.event_times[slot] = label.ljust(4), time
    return c3dschema.read(C3DFile.build(parsed))


def test_header_events_of_a_real_file():
    events = corpus.read("Eb015pi.c3d").events
    assert events == [Event("RIC", 2.72), Event("RHS", 5.4), Event("RTO", 7.32)]
    assert [event.frame_index for event in events] == [136, 270, 366]


def test_events_of_a_cropped_real_file_fall_where_the_plate_is_loaded():
    trial = corpus.read("gait-pig-nz.c3d")
    strike, off = (trial.events.find(label, "Right")[0] for label in ("Foot Strike", "Foot Off"))
    assert (trial.first_frame, strike.frame_index, off.frame_index) == (300, 77, 158)
    loaded = trial.analog.times[trial.force_plates[1].force[:, 2] > 30]
    assert loaded[[0, -1]] == pytest.approx([strike.time, off.time], abs=2.5 / 120)
    for event in trial.events:
        assert trial.points.times[event.frame_index] == pytest.approx(event.time, abs=0.51 / 120)


def test_a_group_named_events_is_read_and_edited_in_place():
    trial = corpus.read("BKINtechnologies.c3d")
    assert [(e.label, e.time) for e in trial.events] == [("STAY_CENTRE", 0), ("TARGET_ON", 1.614)]
    trial.events.append(Event("END", 5))
    assert len(reread(trial).events) == 3
    assert "EVENT" not in list(trial.parameters.groups)


def test_an_event_can_be_added_to_any_real_file(corpus_name):
    trial, new = corpus.read(corpus_name), Event("Foot Strike", 61.25, "Left", "Ann", "late")
    before = list(trial.events)
    trial.events.append(new)
    assert reread(trial).events == [*before, new]


def test_frames_samples_and_events_share_a_time_base_after_a_crop():
    xyz, analog = np.zeros((100, 1, 3)), np.zeros((400, 1))
    events = [Event("early", 2.05), Event("kept", 2.5, "Left", "Ann")]
    trial = Trial.from_arrays(xyz, point_rate=100, analog=analog, first_frame=201, events=events)
    part = reread(trial.crop(30, 80))
    assert part.events == events[1:]
    assert part.events[0].frame_index == 20
    assert part.points.times[20] == part.analog.times[80] == 2.5


def test_minutes_count():
    trial = with_group(USED=1, LABELS=["late"], TIMES=np.array([[2.0], [3.5]]))
    assert trial.events == [Event("late", 123.5)]


@pytest.mark.parametrize("processor", ["intel", "dec"])
def test_short_lists_are_padded_and_stay_editable(processor):
    trial = with_group(processor=processor, USED=3, LABELS=list("abc"), TIMES=np.c_[[0, 0.25]])
    events = list(trial.events)
    assert [event.label for event in events] == ["a", "b", "c"]
    assert math.isnan(events[1].time)
    with pytest.raises(C3DError, match="no time"):
        _ = events[1].frame_index
    trial.events.remove(events[1])
    trial.events.append(Event("d", 0.125))
    trial.events.sort()
    assert reread(trial).events == [Event("d", 0.125), events[0], events[2]]


def test_an_event_in_both_places_is_listed_once_and_deleted_from_both():
    group = with_group(USED=1, LABELS=["RHS"], CONTEXTS=["Right"], TIMES=np.array([0, 0.25]))
    trial = with_header([(b"RHS", 0.25), (b"LTO", 0.375)], group)
    assert trial.events == [Event("LTO", 0.375), Event("RHS", 0.25, "Right")]
    del trial.events[1]
    assert reread(trial).events == [Event("LTO", 0.375)]


def test_a_header_event_moves_to_the_group_only_when_it_must():
    trial = with_header([(b"A", 0.125), (b"B", 0.25)])
    trial.events[0] = Event("C", 0.5)
    assert "EVENT:USED" not in trial.parameters
    trial.events[1] = Event("B", 0.25, "Left")
    assert C3DFile.parse(trial.to_bytes()).header.event_count == 1
    assert reread(trial).events == [Event("C", 0.5), Event("B", 0.25, "Left")]


def test_sorting_orders_the_headers_events():
    trial = with_header([(b"B", 0.25), (b"A", 0.125)])
    trial.events.sort()
    assert [event.label for event in reread(trial).events] == ["A", "B"]


def test_assigning_the_same_events_changes_no_byte(corpus_name):
    trial = corpus.read(corpus_name)
    trial.events = list(trial.events)
    assert trial.to_bytes() == (corpus.ROOT / corpus_name).read_bytes()


def test_icons_stay_with_their_events():
    times = np.array([[0, 0], [0.25, 0.5]])
    trial = with_group(USED=2, LABELS=["on", "off"], TIMES=times, ICON_IDS=[1, 2])
    trial.events.reverse()
    assert trial.parameters["EVENT:ICON_IDS"].value.tolist() == [2, 1]


def test_new_contexts_are_declared():
    trial = c3dschema.read(bytes(Sample()))
    trial.events += [Event("a", 0, "Left"), Event("b", 0), Event("c", 0, "Left")]
    trial.events.append(Event("d", 0, "Right"))
    assert trial.parameters["EVENT_CONTEXT:LABELS"].value == ["Left", "Right"]
    assert trial.parameters["EVENT_CONTEXT:COLOURS"].value.T.tolist() == [[192, 0, 0], [0, 192, 0]]


@pytest.mark.parametrize("count", [255, 256, 600])
def test_more_events_than_one_record_holds(count):
    trial = c3dschema.read(bytes(Sample()))
    trial.events = events = [Event(f"e{n}", n / 4, "Left") for n in range(count)]
    assert reread(trial).events == events
    del trial.events[2:]
    assert reread(trial).events == events[:2]


def test_find_ignores_case_and_orders_by_time():
    trial = c3dschema.read(bytes(Sample()))
    trial.events = a, b, c = (
        Event("Off", 3, "Left"),
        Event("Off", 2, "Right"),
        Event("Off", 1, "Left"),
    )
    assert trial.events.find("off", "LEFT") == [c, a]
    assert trial.events.find() == [c, b, a]
    assert trial.events.find(subject="Ann") == []


@pytest.mark.parametrize("bad", [("a", 1.0), Event("a", math.nan), Event("a", "1"), Event(1, 1.0)])
def test_a_bad_event_is_refused(bad):
    trial = c3dschema.read(bytes(Sample()))
    with pytest.raises(C3DError):
        trial.events.append(bad)
    assert trial.to_bytes() == bytes(Sample())


def codes(trial):
    lists = (trial.parameters[f"EVENT:{name}"].value for name in ("ICON_IDS", "GENERIC_FLAGS"))
    return [(int(icon), int(flag)) for icon, flag in zip(*lists, strict=True)]


def test_new_and_relabelled_events_get_the_codes_of_nexus():
    trial = with_group(USED=1, LABELS=["Foot Off"], TIMES=[[0.0], [0.1]])
    trial.events.extend([Event("foot strike", 0.2), Event("Trigger", 0.3)])
    assert codes(trial) == [(2, 0), (1, 0), (0, 1)]
    trial.parameters["EVENT:ICON_IDS"] = [7, 8, 9]
    trial.events[0] = Event("Foot Off", 0.4)
    trial.events[2] = Event("Foot Strike", 0.3)
    assert codes(reread(trial)) == [(7, 0), (8, 0), (1, 0)]
