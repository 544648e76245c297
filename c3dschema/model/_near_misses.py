"""Warnings for an assignment that looks like an edit and is none: `trial.point_labels = ...`."""

from __future__ import annotations

from typing import Any

from c3dschema._errors import warn

_OTHER_WORDS = {
    "points": ("point", "marker", "markers"),
    "analog": ("analogs", "channel", "channels"),
    "rotations": ("rotation",),
    "force_plates": ("plates", "platforms", "force_platforms"),
    "parameters": ("params",),
    "events": (),
}
"""The parts of a trial, and what else people call them."""
_OTHER_ATTRIBUTES = {"labels": "names", "xyz": "data", "values": "data"}
_TOO_COMMON = ("values", "descriptions", "times", "valid", "kinds", "subjects")
"""Alone, these are likely to be a user's own notes on a trial."""
_INSTEAD = {"rate": "trial.resample", "units": "trial.convert_units"}
_TYPO = 0.86
"""How alike two names are, as difflib counts, that differ by a slip of the fingers."""


def is_unknown(holder: object, name: str) -> bool:
    """The name of a method counts, as in `points.unit = "m"`."""
    if name.startswith("_") or name in vars(holder):
        return False
    return not hasattr(type(holder), name) or callable(getattr(type(holder), name))


def _attributes_of(part: object) -> list[str]:
    kind = type(part)
    public = (name for name in dir(kind) if not name.startswith("_"))
    return [name for name in public if not callable(getattr(kind, name))]


def _meanings(trial: Any) -> dict[str, str]:
    """What people might type, and the attribute that they would mean."""
    meanings = {"first_frame": "first_frame", "start_frame": "first_frame", "last_frame": "crop"}
    meanings["frame_rate"] = "points.rate"
    for part, others in _OTHER_WORDS.items():
        words = (part, *others)
        meanings |= dict.fromkeys(words, part)
        for attribute in _attributes_of(getattr(trial, part)):
            names = {attribute, _OTHER_ATTRIBUTES.get(attribute, attribute)}
            typed = [f"{word}_{name}" for word in words for name in names]
            for each in typed if attribute in _TOO_COMMON else [*typed, attribute]:
                meanings.setdefault(each, f"{part}.{attribute}")
    return meanings


def warn_of_near_miss(trial: Any, name: str) -> None:
    """Any other name is free for a user's own notes."""
    from difflib import get_close_matches

    meanings = _meanings(trial)
    for match in get_close_matches(name.lower(), meanings, 1, _TYPO):
        warn(f"assigning to trial.{name} changes nothing in the file: see trial.{meanings[match]}")


def check_assignable(part: object, name: str) -> None:
    """Python's own error would not say what to do."""
    attribute = getattr(type(part), name, None)
    if name in _INSTEAD and isinstance(attribute, property) and attribute.fset is None:
        raise AttributeError(
            f"{name} cannot be assigned: {_INSTEAD[name]} converts the values, and setting the "
            "entry in trial.parameters only says what they are"
        )


def warn_of_lost_attribute(part: object, name: str) -> None:
    """A part is made anew each time it is asked for, so it keeps no attribute at all."""
    from difflib import get_close_matches

    known = _attributes_of(part)
    near = [each for each in known if _OTHER_ATTRIBUTES.get(each) == name]
    near = near or get_close_matches(name, known, 1, 0.7)
    hint = f"did you mean {near[0]}?" if near else "an entry is set with brackets"
    warn(f"{type(part).__name__} does not store {name}, so assigning to it does nothing: {hint}")
