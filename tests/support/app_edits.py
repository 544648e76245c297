"""Each edit of the app: what the script asks for, and the same edit as a programmer makes it."""

import warnings
from collections.abc import Callable
from contextlib import chdir
from typing import NamedTuple

import c3dschema
from c3dschema import Event
from c3dschema._tools.demo import demo_trial


class Edit(NamedTuple):
    options: dict
    by_hand: Callable
    """Returns a new trial, or None if it changes the given one."""


EDITS = {
    "add_event": Edit(
        {"label": "Foot Off", "time": 1.35, "context": "Right"},
        lambda trial: trial.events.append(Event("Foot Off", 1.35, "Right")),
    ),
    "move_event": Edit(
        {"index": 0, "time": 0.5},
        lambda trial: trial.events.__setitem__(0, Event("Foot Strike", 0.5, "Left")),
    ),
    "delete_event": Edit({"index": 1}, lambda trial: trial.events.__delitem__(1)),
    "crop": Edit({"first": 21, "last": 120}, lambda trial: trial.crop(20, 120)),
    "rename_marker": Edit(
        {"index": 0, "label": "Hüfte"}, lambda trial: trial.points.rename("LASI", "Hüfte")
    ),
    "swap_markers": Edit(
        {"index": 0, "other": 5},
        lambda trial: trial.points.rename({"LASI": "RASI", "RASI": "LASI"}),
    ),
    "repair": Edit({"portable": True}, lambda trial: c3dschema.repair(trial, portable=True)),
    "anonymize": Edit({}, c3dschema.anonymize),
}


def personal_trial():
    """The demo, with a name to remove, and a byte order that a portable repair changes."""
    trial = demo_trial()
    trial.parameters["LAB:OPERATOR"] = "Surname"
    with warnings.catch_warnings(action="ignore", category=c3dschema.PortabilityWarning):
        return trial.convert(processor="mips")


def in_python(path, edit):
    trial = c3dschema.read(path)
    return (EDITS[edit].by_hand(trial) or trial).to_bytes()


def run_shown(python, folder):
    """The files that the Python of the app's panel adds to a folder."""
    before = set(folder.iterdir())
    with chdir(folder):
        exec(python, {})
    return {path.name: path.read_bytes() for path in set(folder.iterdir()) - before}
