"""Giving the required parameters their standard types and lengths."""

from __future__ import annotations

import math

from c3dschema._groups.event import read_events
from c3dschema._groups.force_platform import plate_entries, write_plates
from c3dschema._groups.plate import ForcePlate
from c3dschema._layout.frame_counts import SATURATED
from c3dschema._parameters.labels import labels_of, texts
from c3dschema._parameters.table import MAX_ENTRIES
from c3dschema._parameters.values import as_entries, joined_entries, misfit
from c3dschema._standard import GROUPS, PARAMETERS
from c3dschema._tools.repair._mend import RepairDraft
from c3dschema._tools.validate._parameters import (
    has_no_width,
    is_short,
    required_keys,
    used_counts,
    wrong_types,
)
from c3dschema.structs import ParameterType

_NUMBERED_LABELS = ("POINT:LABELS", "ANALOG:LABELS", "ROTATION:LABELS")


def set_aside_unread(mend: RepairDraft) -> None:
    """Clear the names that required parameters need of what reading takes as absent."""
    for key, used in _required(mend).items():
        record, wants_text = mend.table.record(key), ParameterType.CHAR in PARAMETERS[key].types
        if record is not None and (record["type"] == ParameterType.CHAR) != wants_text:
            holds = "numbers, not text" if wants_text else "text, not numbers"
            mend.set_aside(key, f"it holds {holds}")
        if PARAMETERS[key].is_list:
            parts = mend.table.parts(key)
            for number in range(2, math.ceil(min(used, SATURATED) / MAX_ENTRIES) + 1):
                if (part := f"{key}{number}") in mend.table.positions and part not in parts:
                    mend.set_aside(part, "it continues no list")


def _required(mend: RepairDraft) -> dict[str, int]:
    """Each required parameter, with the entries that its group uses."""
    counts = used_counts(mend.base)
    return {key: counts[key.partition(":")[0]] for key in required_keys(mend.base)}


def mend_types(mend: RepairDraft) -> None:
    for key, used in _required(mend).items():
        if wrong_types(mend.table, key):
            _retype(mend, key, used)


def complete_parameters(mend: RepairDraft) -> None:
    """Add what takes no measurement: a count, blank texts, and "no baseline"."""
    for key, used in _required(mend).items():
        if used <= SATURATED:
            _complete(mend, key, used)


def _retype(mend: RepairDraft, key: str, used: int) -> None:
    table, type = mend.table, PARAMETERS[key].types[0]
    entries = joined_entries(table, key)
    assert entries is not None
    old = next(iter(wrong_types(table, key).values()))["type"].name.lower()
    if reason := misfit(entries, type, table.is_unsigned(key)):
        mend.set_aside(key, reason)
        # What the entries in use say still has to be said, as reading takes it.
        if PARAMETERS[key].shape == ():
            entries = as_entries(mend.base.table.count(key) or 0)
        entries = entries[..., :used] if entries.ndim else entries
        if not misfit(entries, type, table.is_unsigned(key)):
            mend.set(key, entries, type=type)
    else:
        mend.set(key, entries, type=type)
        mend.say(key, f"stored as {type.name.lower()} in place of {old}")


def _complete(mend: RepairDraft, key: str, used: int) -> None:
    table, standard, (group, _, name) = mend.table, PARAMETERS[key], key.partition(":")
    value: object = None
    if key not in table and name == "USED":
        value = used
    elif key not in table and key == "FORCE_PLATFORM:ZERO":
        value = [0, 0]
    elif standard.is_list and ParameterType.CHAR in standard.types and group != "CAMERA_MASK":
        used = min(used, len(read_events(mend.base))) if group == "EVENT" else used
        if is_short(table, key, used, True) or has_no_width(table, key):
            count = max(used, table.string_count(key))
            is_numbered = key in _NUMBERED_LABELS
            value = labels_of(table, group, count) if is_numbered else texts(table, key, count)
        if has_no_width(table, key):
            mend.say(key, "gave its texts a width")
            # An edit keeps the old width where the texts fit it.
            for part in table.parts(key):
                mend.change(table.positions[part][0], dimensions=[1, 0], data=b"")
    if value is not None:
        if group not in table.groups:
            mend.group(group, GROUPS[group].description)
        mend.set(key, value, type=standard.types[0])


def mend_plates(mend: RepairDraft) -> None:
    """Count only plates whose channels are there. The others keep their entries, after those."""
    entries = plate_entries(mend.table)
    plates = [ForcePlate(mend.base, entry, index) for index, entry in enumerate(entries)]
    usable = [plate.index for plate in plates if None not in plate.channels]
    unusable = [plate.index for plate in plates if None in plate.channels]
    if usable != list(range(len(usable))):
        write_plates(mend, [entries[index] for index in usable + unusable])
    for place, index in enumerate(unusable, len(usable) + 1):
        message = f"taken out of use, since it lacks a channel; its values stay as entry {place}"
        mend.say(f"force plate {index + 1}", message)
    if (mend.table.count("FORCE_PLATFORM:USED") or 0) > len(usable):
        mend.set("FORCE_PLATFORM:USED", len(usable))
