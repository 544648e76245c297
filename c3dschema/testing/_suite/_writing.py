"""The cases for a writer: contents that exporters get wrong, in whatever encoding they choose.

A writer sees only the values, so no two cases differ just in how their files store them. Every
case has enough different numbers to tell one mistake from another.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from c3dschema._groups.event import Event
from c3dschema.testing._generator.recipe import pattern, spec
from c3dschema.testing._suite._extended import trial_pair
from c3dschema.testing._suite._tier import INT, Row

_TRIAL: dict[str, Any] = {"frames": 12, "points": 3}
_STEPS = (Event("Foot Strike", 0.03, "Left"), Event("Foot Off", 0.08, "Right"))


def rows() -> Iterator[Row]:
    yield from (_frames(), _lengths(), _gaps(), _residuals(), _analog(), _events())
    yield from (_labels(), _continued(), _parameters(), _plates(), _long())


def _frames() -> Row:
    row = Row("core/frames")
    row.add("markers", "Three markers, and nothing else", **_TRIAL)
    row.add("single-frame", "One frame of one point", frames=1, points=1)
    row.add("starts-at-101", "Frames are numbered from 101", first_frame=101, **_TRIAL)
    row.add("starts-at-40000", "Frame numbers are unsigned", first_frame=40000, **_TRIAL)
    row.add("many-blocks", "Frames follow each other with no padding", frames=100, points=5)
    row.add("whole-blocks", "The frames fill their last block exactly", frames=32, points=2)
    row.add("fractional-rate", "A rate of 59.94 frames a second", rate=59.94, **_TRIAL)
    return row


def _lengths() -> Row:
    row = Row("core/point-scale", "points.units")
    row.add("metres", "Lengths in metres need a finer scale", scale=2.0**-14, units="m", **_TRIAL)
    row.add("large-lab", "Coordinates up to 80 m need a coarser scale", scale=2.5, **_TRIAL)
    return row


def _gaps() -> Row:
    row = Row("core/gaps")
    some = pattern(12, 3, low=0, high=3) > 0
    row.add("some-gaps", "A fourth value of -1 marks a gap", valid=some, **_TRIAL)
    row.add("never-seen", "A point with no position", valid=[[True, False, True]] * 12, **_TRIAL)
    steps = pattern(12, 3, 3, low=-32000, high=32000)
    steps[:, 1] = 0
    row.add("at-origin", "A point at 0, 0, 0 is not a gap", steps=steps, **_TRIAL)
    return row


def _residuals() -> Row:
    return Row("core/residuals-and-masks").add(
        "residuals-and-cameras",
        "Cameras are the high byte of the fourth value, and the residual is the low byte",
        residuals=pattern(12, 3, low=16, high=100),
        cameras=pattern(12, 3, low=3, high=127),
        **_TRIAL,
    )


def _analog() -> Row:
    row = Row("core/analog-layout")
    row.add("one-sample", "Two channels at the frame rate", channels=2, **_TRIAL)
    row.add("several-samples", "The channel varies fastest", channels=4, samples=5, **_TRIAL)
    row.add("channels-only", "Channels and no points", frames=12, points=0, channels=2, samples=5)
    row.add("many-samples", "300 samples in a frame", channels=2, samples=300, rate=10.0)
    row.add(
        "fractional-analog-rate",
        "As floats, 599.4 Hz is not exactly ten times 59.94 Hz",
        channels=2,
        samples=10,
        rate=59.94,
        **_TRIAL,
    )
    return row.add(
        "channel-ranges",
        "Microvolts beside large moments, of both signs: as integers, each needs its own scale",
        channels=4,
        samples=2,
        raw=pattern(12, 2, 4, low=-30000, high=30000),
        scales=[2.0**-26, 2.0**-12, 0.0625, 8.0],
        analog_units=["V", "V", "N", "Nmm"],
        **_TRIAL,
    )


def _events() -> Row:
    row = Row("core/event-group")
    row.add("events", "Events with a side, timed in seconds", events=_STEPS, **_TRIAL)
    row.add("single-event", "TIMES has the dimensions (2, 1)", events=_STEPS[:1], **_TRIAL)
    row.add(
        "events-past-a-minute",
        "TIMES holds minutes and seconds, counted from frame 1 even if that is not stored",
        first_frame=12550,
        events=[Event("Foot Strike", 125.5, "Left"), Event("Foot Off", 125.57, "Right")],
        **_TRIAL,
    )
    described = Event("Foot Off", 0.02, "Right", "Subject 1", "The toe leaves the ground")
    return row.add("described-event", "A subject and a description", events=[described], **_TRIAL)


def _labels() -> Row:
    row = Row("core/labels", "points.labels")
    long = ["C7", "Subject 1:Left lateral epicondyle of the femur, cluster 2", "LASI"]
    row.add(
        "long-labels",
        "Labels are padded to the longest one, and none is cut short",
        point_labels=long,
        channels=2,
        analog_labels=["Voltage.Right gastrocnemius medialis, electrode 12", "Fz"],
        analog_units=["mV", "N"],
        **_TRIAL,
    )
    accented = ["Épaule", "膝", "C7"]
    return row.add("utf-8-labels", "Widths count bytes", point_labels=accented, **_TRIAL)


def _continued() -> Row:
    row = Row("core/continued-lists", "points.labels", "analog.labels")
    row.add("points-200", "Dimensions are unsigned, and records cross blocks", points=200)
    row.add("points-300", "After 255 labels, POINT:LABELS goes on in LABELS2", points=300)
    return row.add("channels-300", "So do the labels, units, scales and offsets", channels=300)


def _parameters() -> Row:
    parameters = [
        spec("LAB:NOTE", "barefoot"),
        spec("LAB:MASS", 71.5),
        spec("LAB:SIDES", ["Left", "Right"]),
        spec("LAB:TABLE", pattern(3, 2, low=-999, high=999)),
    ]
    about = "Texts and numbers; the first dimension of a table varies fastest"
    return Row("core/parameter-types").add("parameters", about, parameters=parameters, **_TRIAL)


def _plates() -> Row:
    corners = [[400.0, 0.0, 0.0, 400.0], [600.0, 600.0, 0.0, 0.0], [0.0] * 4]
    plate = {
        "USED": 1,
        "TYPE": [2],
        "ZERO": [1, 0],
        "CHANNEL": [[number] for number in range(1, 7)],
        "ORIGIN": [[0.0], [0.0], [-40.0]],
        "CORNERS": [[[value] for value in row] for row in corners],
    }
    return Row("core/force-plates").add(
        "force-plate",
        "A plate is six channels, and the FORCE_PLATFORM group that names them",
        channels=6,
        samples=10,
        scales=[0.0625, -0.0625, 0.125, 4.0, -4.0, 1.0],
        analog_labels=["Fx1", "Fy1", "Fz1", "Mx1", "My1", "Mz1"],
        analog_units=["N"] * 3 + ["Nmm"] * 3,
        parameters=[spec(f"FORCE_PLATFORM:{name}", value) for name, value in plate.items()],
        **_TRIAL,
    )


def _long() -> Row:
    row = Row("extended/long")
    row.add("frames-40000", "POINT:FRAMES is unsigned", frames=40000, points=1, storage=INT)
    return row.add(
        "frames-66000",
        "More frames than 16 bits can count: POINT:LONG_FRAMES and the TRIAL group do",
        frames=66000,
        points=1,
        storage=INT,
        replaced={"POINT:LONG_FRAMES": 66000.0} | trial_pair(1, 66000),
    )
