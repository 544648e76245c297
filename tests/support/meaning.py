"""What a trial means, through the public API alone, and whether two meanings are the same."""

import warnings

import numpy as np

from c3dschema import C3DError, C3DWarning

# Spelt out here, so that a line which is missing from the dictionary fails a test.
CHANNEL_LISTS = ("ANALOG:GAIN", "ANALOG:PCHAN", "ANALOG:ACQUISITION_RATE", "ANALOG:OWN_LIST")
CHANNEL_LISTS += ("EMG:SIDE", "EMG:TYPE", "EMG:SEL", "EMG:GAIN", "EMG:NORMALIZATION")
PLATE_LISTS = ("FORCE_PLATFORM:LABELS", "FORCE_PLATFORM:OWN_LIST")
SUBJECT_LISTS = ("SUBJECTS:MARKER_SETS", "SUBJECTS:MODELS")
POSITIONS = ("marker", "reaction_point")
NEXUS_ICONS = {"foot strike": 1, "foot off": 2}


def meaning(trial):
    """A list of plain dicts for each part of a trial."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", C3DWarning)
        return {
            "points": _points(trial),
            "channels": _channels(trial),
            "rotations": [{"label": n, "poses": trial.rotations[n]} for n in trial.rotations],
            "plates": [_plate(trial, plate) for plate in trial.force_plates],
            "events": _events(trial),
            "subjects": [_subject(trial, name) for name in trial.subjects],
        }


def _list(trial, key):
    parameter = trial.parameters.get(key)
    return np.ravel(parameter.value).tolist() if parameter and parameter.readable else []


def _entries(trial, keys, index):
    """A blank or 0 is what a list has for a signal that it says nothing of."""
    found = {key: _list(trial, key)[index : index + 1] for key in keys}
    return {key: entry[0] for key, entry in found.items() if entry and entry[0]}


def _subject(trial, name):
    row = _list(trial, "SUBJECTS:NAMES").index(name)
    return {"label": name} | _entries(trial, SUBJECT_LISTS, row)


def _points(trial):
    points = trial.points
    kinds, units, measured = points.kinds, points.all_units, points.measured
    texts = zip(points.labels, points.descriptions, points.subjects, strict=True)
    return [
        {
            "label": label,
            "description": description,
            "subject": subject,
            "kind": kinds[at],
            "unit": _length(units[at]) if kinds[at] in POSITIONS else units[at],
            "xyz": points.xyz[:, at],
            "residuals": points.residuals[:, at],
            "measured": measured[:, at],
            "cameras": points.cameras[:, at],
        }
        for at, (label, description, subject) in enumerate(texts)
    ]


def _length(unit):
    return {"": "mm", "mete": "m"}.get(unit, unit)


def _channels(trial):
    analog = trial.analog
    texts = zip(analog.labels, analog.descriptions, analog.units, strict=True)
    return [
        {"label": label, "description": description, "unit": unit, "values": analog.values[:, at]}
        | _entries(trial, CHANNEL_LISTS, at)
        for at, (label, description, unit) in enumerate(texts)
    ]


def _plate(trial, plate):
    found = {"type": plate.type, "channels": plate.channels, "corners": plate.corners}
    found |= _entries(trial, PLATE_LISTS, plate.index)
    if len(centres := _list(trial, "FORCE_PLATFORM:TRANSLATION")):
        centre = np.reshape(centres, (3, -1))[:, plate.index]
        found |= {"centre": centre} if centre.any() else {}
    try:
        firm, zeroed = plate.with_threshold(100), plate.zeroed()
        loads = {"force": plate.force, "moment": plate.moment, "cop": firm.cop}
        return found | loads | {"zeroed force": zeroed.force, "zeroed moment": zeroed.moment}
    except C3DError:
        return found


def _events(trial):
    """An event without an icon or a flag has those that its label stands for."""
    events = list(trial.events)
    group = "EVENT" if "EVENT:USED" in trial.parameters else "EVENTS"
    used = _list(trial, f"{group}:USED") or [0]
    in_header = len(events) - min(int(used[0]), len(events))
    icons, flags = (_list(trial, f"{group}:{name}") for name in ("ICON_IDS", "GENERIC_FLAGS"))
    found = []
    for row, event in enumerate(events, -in_header):
        icon = NEXUS_ICONS.get(event.label.strip().lower(), 0)
        found.append(
            {
                "label": event.label,
                "texts": (event.context, event.description),
                "subject": event.subject,
                "frame": event.frame_index if np.isfinite(event.time) else "none",
                "icon": icons[row] if 0 <= row < len(icons) else icon,
                "flag": flags[row] if 0 <= row < len(flags) else int(not icon),
            }
        )
    return found


def assert_same_meaning(found, expected, **steps):
    """`steps` are how far arrays may be off, by their key, beyond the precision of a float."""
    for part, items in expected.items():
        actual = found[part]
        if part == "events":
            actual, items = (sorted(each, key=repr) for each in (actual, items))
        assert len(actual) == len(items), part
        for index, (new, old) in enumerate(zip(actual, items, strict=True)):
            place = f"{part}[{index}] {old.get('label', '')}"
            assert new.keys() == old.keys(), place
            for key, value in old.items():
                if value is not None:
                    _assert_close(new[key], value, steps.get(key, 0), f"{place}: {key}")


def _assert_close(new, old, step, place):
    if not isinstance(old, np.ndarray):
        assert new == old, place
    elif old.dtype.kind != "f":
        np.testing.assert_array_equal(new, old, place)
    else:
        peak = np.abs(old[np.isfinite(old)]).max(initial=0)
        np.testing.assert_allclose(new, old, 0, step + 2e-5 * peak + 1e-12, err_msg=place)
