"""What the user can do, as lines of Python.

The app runs the same lines that it shows, so the two cannot differ. Any text from the file or
from the user enters a line as its `repr`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from c3dschema import C3DError, Event, Trial


class Step(NamedTuple):
    title: str
    code: str


def _call(function: str, *arguments: str, **options: object) -> str:
    """`arguments` are code. Options that are empty or off are left out."""
    keywords = (f"{name}={value!r}" for name, value in options.items() if value)
    return f"{function}({', '.join([*arguments, *keywords])})"


def reading(name: str, is_table: bool, **options: object) -> str:
    function = "c3dschema.read_table" if is_table else "c3dschema.read"
    return f"trial = {_call(function, repr(name), **options)}"


def writing(form: str, stem: str, up_axis: str = "") -> str:
    """`form` is "c3d", "opensim", or one of the tables that `export` writes as CSV."""
    if form == "c3d":
        return _call("trial.write", repr(f"{stem}.c3d"))
    if form == "opensim":
        return _call("c3dschema.export", "trial", repr(stem), format=form, up_axis=up_axis)
    return _call("c3dschema.export", "trial", repr(f"{stem}_{form}.csv"), table=form)


def name_of(event: Event) -> str:
    return f"{event.context} {event.label}".strip()


def add_event(trial: Trial, label: str, time: float, context: str = "", subject: str = "") -> Step:
    event = _call("c3dschema.Event", repr(label), repr(time), context=context, subject=subject)
    title = f"Add {name_of(Event(label, time, context))} at {time:.3f} s"
    return Step(title, f"trial.events.append({event})")


def move_event(trial: Trial, index: int, time: float) -> Step:
    event = f"trial.events[{index:d}]"
    title = f"Move {name_of(trial.events[index])} to {time:.3f} s"
    return Step(title, f"{event} = dataclasses.replace({event}, time={time!r})")


def delete_event(trial: Trial, index: int) -> Step:
    event = trial.events[index]
    return Step(f"Delete {name_of(event)} at {event.time:.3f} s", f"del trial.events[{index:d}]")


def crop(trial: Trial, first: int, last: int) -> Step:
    """`first` and `last` are frame numbers, as the player shows them."""
    start, stop = first - trial.first_frame, last - trial.first_frame + 1
    if not 0 <= start < stop <= trial.frame_count:
        ends = f"{trial.first_frame} to {trial.first_frame + trial.frame_count - 1}"
        raise C3DError(f"cannot keep frames {first} to {last}: the trial has frames {ends}")
    return Step(f"Crop to frames {first} to {last}", f"trial = trial.crop({start:d}, {stop:d})")


def _key(trial: Trial, index: int) -> str | int:
    """A marker's label, or its index if the label could mean another."""
    labels = trial.points.labels
    return labels[index] if labels[index] and labels.count(labels[index]) == 1 else index


def rename_marker(trial: Trial, index: int, label: str) -> Step:
    title = f"Rename {trial.points.labels[index]} to {label}"
    return Step(title, f"trial.points.rename({_key(trial, index)!r}, {label!r})")


def swap_markers(trial: Trial, index: int, other: int) -> Step:
    if index == other:
        raise C3DError("choose two different markers to swap")
    labels = trial.points.labels
    swapped = {_key(trial, index): labels[other], _key(trial, other): labels[index]}
    return Step(f"Swap {labels[index]} and {labels[other]}", f"trial.points.rename({swapped!r})")


def repair(trial: Trial, **options: object) -> Step:
    return Step("Repair", f"trial = {_call('c3dschema.repair', 'trial', **options)}")


def anonymize(trial: Trial, **options: object) -> Step:
    return Step("Anonymize", f"trial = {_call('c3dschema.anonymize', 'trial', **options)}")


EDITS: dict[str, Callable[..., Step]] = {
    "add_event": add_event,
    "move_event": move_event,
    "delete_event": delete_event,
    "crop": crop,
    "rename_marker": rename_marker,
    "swap_markers": swap_markers,
    "repair": repair,
    "anonymize": anonymize,
}
