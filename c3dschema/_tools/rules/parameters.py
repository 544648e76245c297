"""The standard parameters against their table: presence, types, dimensions and values."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from c3dschema._document.document import Document
from c3dschema._groups.event import read_events, stored_times
from c3dschema._layout.facts import SATURATED
from c3dschema._parameters.labels import labels_of, texts
from c3dschema._parameters.table import MAX_ENTRIES, ParameterTable, entry_shape
from c3dschema._parameters.values import as_entries, joined_entries, misfit
from c3dschema._standard import (
    GROUPS,
    PARAMETERS,
    SIGNALS,
    Entity,
    Need,
    Role,
    StandardParameter,
    clauses,
    role_of,
    rules as reading,
)
from c3dschema._standard.findings import REPAIR, Rule, Severity, setting
from c3dschema._tools.rules.repair_draft import RepairDraft, repairs
from c3dschema._wording import some
from c3dschema.layout import Finding
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields

PARAMETER_MISSING = Rule(
    "parameter-missing",
    Severity.WARNING,
    "A required parameter is absent. The frames can be read without it. Absent descriptions, "
    "and counts of nothing, are notes.",
    clauses.REQUIRED,
    fix=REPAIR,
)
PARAMETER_TYPE = Rule(
    "parameter-type",
    Severity.ERROR,
    "A required parameter has another type than the standard one. Numbers are read by their "
    "stored type; text in place of numbers, or the reverse, is taken as absent. Other "
    "numbers than those of the layout are a warning.",
    clauses.REQUIRED,
    fix=REPAIR,
)
OPTIONAL_PARAMETER_TYPE = Rule(
    "optional-parameter-type",
    Severity.NOTE,
    "A standard parameter that this file does not need has another type than the standard one.",
    clauses.STANDARD,
)
PARAMETER_DIMENSIONS = Rule(
    "parameter-dimensions",
    Severity.NOTE,
    "A standard parameter has other dimensions than the standard ones.",
    clauses.STANDARD,
)
PARAMETER_VALUE = Rule(
    "parameter-value",
    Severity.WARNING,
    "A standard parameter holds a value that it cannot have: a text outside its choices, a "
    "blank unit of length, or a number that is not finite.",
    clauses.STANDARD,
)
LIST_SHORT = Rule(
    "list-short",
    Severity.WARNING,
    "A list has fewer entries than its group uses. Texts that are lacking read as blank. "
    "Descriptions may stop early.",
    clauses.STANDARD,
    fix=REPAIR,
)
TEXT_WIDTH = Rule(
    "text-width",
    Severity.WARNING,
    "A required list of texts has a width of 0, which older readers fail on. The texts read as "
    "blank.",
    clauses.REQUIRED,
    fix=REPAIR,
)


def _is_checked_by_reading(key: str) -> bool:
    """Reading has rules of its own for what it needs of points and channels."""
    group, _, name = key.partition(":")
    return group in ("POINT", "ANALOG") and (name == "LABELS" or role_of(key) is Role.LAYOUT)


def used_counts(document: Document) -> dict[str, int]:
    """How many entries each standard group has: by the frames, by USED, or else by its labels."""
    table, counts = document.table, {}
    for group, standard in GROUPS.items():
        used = table.count(f"{group}:USED") if f"{group}:USED" in PARAMETERS else None
        counts[group] = (
            entry_count(table, f"{group}:{standard.counted_by}") if used is None else used
        )
    if document.header is not None:
        counts["POINT"] = document.encoding.point_count
        counts["ANALOG"] = document.encoding.channel_count
    return counts


def required_keys(document: Document) -> list[str]:
    """The parameters that this file must have. A parameter-only file needs none."""
    if document.header is None:
        return []
    counts = used_counts(document)
    return [
        key
        for key, standard in PARAMETERS.items()
        if standard.need is Need.ALWAYS
        or (standard.need is Need.IF_USED and counts[key.partition(":")[0]])
    ]


def entry_count(table: ParameterTable, key: str) -> int:
    """The length of a list over all its parts, along the axis that the standard gives it."""
    if key == "EVENT:TIMES":
        return int(stored_times(table).shape[1])  # Writers give it several shapes.
    shapes, leading = [entry_shape(record) for record in table.parts(key).values()], 0
    if standard := PARAMETERS.get(key):
        shapes, leading = list(map(standard.unflattened, shapes)), len(standard.shape or ()) - 1
    return sum(math.prod(shape[max(leading, 0) :]) for shape in shapes)


def wrong_types(table: ParameterTable, key: str) -> dict[str, Fields]:
    """The parts of a standard parameter that have a type which it may not have."""
    allowed = PARAMETERS[key].types
    return {part: r for part, r in table.parts(key).items() if r["type"] not in allowed}


def is_short(table: ParameterTable, key: str, used: int, is_required: bool) -> bool:
    """Whether a list lacks entries. Some may stop early, and an optional list may be empty."""
    standard = PARAMETERS[key]
    if not standard.is_list or (count := entry_count(table, key)) >= used:
        return False
    return not standard.may_be_short if count else is_required


def has_no_width(table: ParameterTable, key: str) -> bool:
    """Whether some of a list's texts are declared with no bytes."""
    return any(
        record["type"] == ParameterType.CHAR
        and record["dimensions"][:1] == [0]
        and math.prod(entry_shape(record))
        for record in table.parts(key).values()
    )


def check_parameters(document: Document) -> Iterator[Finding]:
    table, counts, required = document.table, used_counts(document), required_keys(document)
    for key, standard in PARAMETERS.items():
        if standard.is_vendors:
            continue
        if table.record(key) is not None:
            yield from _declaration(table, key, standard, key in required)
            if not wrong_types(table, key) or not standard.is_text:
                used = counts.get(key.partition(":")[0], 0)
                yield from _content(table, key, standard, used, key in required)
        elif key in required and key not in table and not _is_checked_by_reading(key):
            says_nothing = standard.may_be_short or not counts[key.partition(":")[0]]
            milder = Severity.NOTE if says_nothing or standard.default else None
            yield PARAMETER_MISSING(f"{key} is absent", table.offset(key), milder, fix=_fix(key))
    if "POINT:UNITS" in required and "POINT:UNITS" in table and not table.text("POINT:UNITS"):
        yield PARAMETER_VALUE(
            "POINT:UNITS is blank", table.offset("POINT:UNITS"), fix=_fix("POINT:UNITS")
        )


def _fix(key: str) -> str:
    """The command for a parameter that is absent or short. Repair invents no measurement."""
    standard = PARAMETERS[key]
    if key.endswith(":USED") or standard.default is not None or _may_be_blank(standard):
        return REPAIR
    return setting(f"{key} {'VALUES' if standard.is_list else 'VALUE'} --create")


def _may_be_blank(standard: StandardParameter) -> bool:
    return standard.is_list and standard.is_text and standard.refers_to is not Entity.POINTS


def _declaration(
    table: ParameterTable, key: str, standard: StandardParameter, is_required: bool
) -> Iterator[Finding]:
    allowed = " or ".join(type.name.lower() for type in standard.types)
    for part, record in wrong_types(table, key).items():
        rule = PARAMETER_TYPE if is_required else OPTIONAL_PARAMETER_TYPE
        message = f"{part} is stored as {record['type'].name.lower()}, not as {allowed}"
        is_read = not standard.is_text and record["type"] != ParameterType.CHAR
        is_harmless = is_required and is_read and standard.role is not Role.LAYOUT
        yield rule(message, table.offset(part), Severity.WARNING if is_harmless else None)
    for part, record in table.parts(key).items():
        is_text = record["type"] == ParameterType.CHAR
        is_comparable = is_text == standard.is_text
        is_unused = not record["data"] and (standard.is_list or not is_required)
        if is_comparable and not is_unused and not standard.allows_shape(entry_shape(record)):
            wanted = ", ".join(standard.dimension_names)
            message = f"{part} has the dimensions {list(record['dimensions'])}, not [{wanted}]"
            yield PARAMETER_DIMENSIONS(message, table.offset(part))


def _content(
    table: ParameterTable, key: str, standard: StandardParameter, used: int, is_required: bool
) -> Iterator[Finding]:
    at = table.offset(key)
    if not _is_checked_by_reading(key) and is_short(table, key, used, is_required):
        yield LIST_SHORT(
            f"{key} has {entry_count(table, key)} entries of {used}", at, fix=_fix(key)
        )
    if standard.is_list and is_required and has_no_width(table, key):
        yield TEXT_WIDTH(f"the texts of {key} have a width of 0", at)
    text = table.text(key).strip()
    if standard.choices and text and text.upper() not in standard.choices:
        message = f"{key} is {text!r}, not one of {', '.join(standard.choices)}"
        yield PARAMETER_VALUE(message, at)
    if is_required and standard.is_list and (count := entry_count(table, key)):
        values = table.values(key)
        values = values[: len(values) // count * used]
        if len(wrong := values[~np.isfinite(values)]):
            yield PARAMETER_VALUE(f"{key} holds {some(wrong.tolist())}", at)


@repairs(PARAMETER_TYPE, LIST_SHORT, reading.LABELS_MISSING, reading.ANALOG_CALIBRATION_MISSING)
def set_aside_unread(draft: RepairDraft) -> None:
    """Rename required parameters that cannot be read, so that their names are free."""
    for key, used in _required(draft).items():
        record, wants_text = draft.table.record(key), ParameterType.CHAR in PARAMETERS[key].types
        if record is not None and (record["type"] == ParameterType.CHAR) != wants_text:
            holds = "numbers, not text" if wants_text else "text, not numbers"
            draft.set_aside(key, f"it holds {holds}")
        if PARAMETERS[key].is_list:
            parts = draft.table.parts(key)
            for number in range(2, math.ceil(min(used, SATURATED) / MAX_ENTRIES) + 1):
                if (part := f"{key}{number}") in draft.table.positions and part not in parts:
                    draft.set_aside(part, "it continues no list")


def _required(draft: RepairDraft) -> dict[str, int]:
    """Each required parameter, with the entries that its group uses."""
    counts = used_counts(draft.base)
    return {key: counts[key.partition(":")[0]] for key in required_keys(draft.base)}


@repairs(PARAMETER_TYPE)
def fix_types(draft: RepairDraft) -> None:
    for key, used in _required(draft).items():
        if wrong_types(draft.table, key):
            _retype(draft, key, used)


@repairs(
    PARAMETER_MISSING, LIST_SHORT, TEXT_WIDTH, reading.LABELS_MISSING, reading.ANALOG_USED_MISSING
)
def complete_parameters(draft: RepairDraft) -> None:
    """Add the parameters that need no measurement: a count, blank texts, and "no baseline"."""
    for key, used in _required(draft).items():
        if used <= SATURATED:
            _complete(draft, key, used)


def _retype(draft: RepairDraft, key: str, used: int) -> None:
    table, type = draft.table, PARAMETERS[key].types[0]
    entries = joined_entries(table, key)
    assert entries is not None
    old = next(iter(wrong_types(table, key).values()))["type"].name.lower()
    if reason := misfit(entries, type, table.is_unsigned(key)):
        draft.set_aside(key, reason)
        # The entries in use must keep the values that reading gave them.
        if PARAMETERS[key].shape == ():
            entries = as_entries(draft.base.table.count(key) or 0)
        entries = entries[..., :used] if entries.ndim else entries
        if not misfit(entries, type, table.is_unsigned(key)):
            draft.set(key, entries, type=type)
    else:
        draft.set(key, entries, type=type)
        draft.log(key, f"stored as {type.name.lower()} in place of {old}")


def _complete(draft: RepairDraft, key: str, used: int) -> None:
    table, standard, (group, _, name) = draft.table, PARAMETERS[key], key.partition(":")
    value: object = None
    if key not in table and name == "USED":
        value = used
    elif key not in table and standard.default is not None:
        value = standard.default
    elif _may_be_blank(standard):
        used = min(used, len(read_events(draft.base))) if group == "EVENT" else used
        if is_short(table, key, used, True) or has_no_width(table, key):
            count = max(used, table.string_count(key))
            is_numbered = name == "LABELS" and standard.runs_over in SIGNALS
            value = labels_of(table, group, count) if is_numbered else texts(table, key, count)
        if has_no_width(table, key):
            draft.log(key, "gave its texts a width")
            # An edit keeps the old width where the texts fit it.
            for part in table.parts(key):
                draft.change(table.positions[part][0], dimensions=[1, 0], data=b"")
    if value is not None:
        draft.ensure_group(group)
        draft.set(key, value, type=standard.types[0])
