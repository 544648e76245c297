"""The standard parameters against their table: presence, types, dimensions and values."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from c3dschema._document.document import Document
from c3dschema._parameters.table import ParameterTable, entry_shape
from c3dschema._standard import GROUPS, PARAMETERS, Need, StandardParameter
from c3dschema._tools.validate import _rules as rules
from c3dschema._wording import some
from c3dschema.layout import Finding
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields

MID_SCALE = 32768
_COUNTED_BY_READING = {
    *("POINT:USED", "POINT:FRAMES", "POINT:DATA_START", "POINT:SCALE", "POINT:RATE"),
    *("ANALOG:USED", "ANALOG:RATE", "ANALOG:GEN_SCALE", "ANALOG:SCALE", "ANALOG:OFFSET"),
    *("POINT:LABELS", "ANALOG:LABELS"),
}
"""Reading has rules of its own for when these are absent or short."""


def used_counts(document: Document) -> dict[str, int]:
    """How many entries each standard group has: by the frames, by USED, or else by its labels."""
    table, counts = document.table, {}
    for group, standard in GROUPS.items():
        used = table.count(f"{group}:USED") if "USED" in standard.parameters else None
        listed = "TYPE" if group == "FORCE_PLATFORM" else "LABELS"
        counts[group] = entry_count(table, f"{group}:{listed}") if used is None else used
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
    leading = len(PARAMETERS[key].shape or ()) - 1 if key in PARAMETERS else 0
    shapes = (entry_shape(record) for record in table.parts(key).values())
    return sum(math.prod(shape[max(leading, 0) :]) for shape in shapes)


def wrong_types(table: ParameterTable, key: str) -> dict[str, Fields]:
    """The parts of a standard parameter that have a type which it may not have."""
    allowed = PARAMETERS[key].types
    return {part: r for part, r in table.parts(key).items() if r["type"] not in allowed}


def is_short(table: ParameterTable, key: str, used: int, is_required: bool) -> bool:
    """Whether a list lacks entries. Descriptions may stop early, and an optional list be empty."""
    if not PARAMETERS[key].is_list or (count := entry_count(table, key)) >= used:
        return False
    return not key.endswith(":DESCRIPTIONS") if count else is_required


def has_no_width(table: ParameterTable, key: str) -> bool:
    """Whether some of a list's texts are declared with no bytes."""
    return any(
        record["type"] == ParameterType.CHAR
        and record["dimensions"][:1] == [0]
        and math.prod(entry_shape(record))
        for record in table.parts(key).values()
    )


def parameter_findings(document: Document) -> Iterator[Finding]:
    table, counts, required = document.table, used_counts(document), required_keys(document)
    for key, standard in PARAMETERS.items():
        if table.record(key) is not None:
            yield from _declaration(table, key, standard, key in required)
            if not wrong_types(table, key) or standard.types[0] != ParameterType.CHAR:
                used = counts[key.partition(":")[0]]
                yield from _content(table, key, standard, used, key in required)
        elif key in required and key not in table and key not in _COUNTED_BY_READING:
            yield rules.PARAMETER_MISSING(f"{key} is absent", table.offset(key))
    if "POINT:UNITS" in required and "POINT:UNITS" in table and not table.text("POINT:UNITS"):
        yield rules.PARAMETER_VALUE("POINT:UNITS is blank", table.offset("POINT:UNITS"))
    yield from _calibration(document)


def _declaration(
    table: ParameterTable, key: str, standard: StandardParameter, is_required: bool
) -> Iterator[Finding]:
    allowed = " or ".join(type.name.lower() for type in standard.types)
    for part, record in wrong_types(table, key).items():
        rule = rules.PARAMETER_TYPE if is_required else rules.OPTIONAL_PARAMETER_TYPE
        message = f"{part} is stored as {record['type'].name.lower()}, not as {allowed}"
        yield rule(message, table.offset(part))
    for part, record in table.parts(key).items():
        is_text = record["type"] == ParameterType.CHAR
        is_comparable = is_text == (standard.types[0] == ParameterType.CHAR)
        is_unused = not record["data"] and (standard.is_list or not is_required)
        if is_comparable and not is_unused and not standard.allows_shape(entry_shape(record)):
            wanted = ", ".join(map(str, ["width"] * is_text + list(standard.shape or ())))
            message = f"{part} has the dimensions {list(record['dimensions'])}, not [{wanted}]"
            yield rules.PARAMETER_DIMENSIONS(message, table.offset(part))


def _content(
    table: ParameterTable, key: str, standard: StandardParameter, used: int, is_required: bool
) -> Iterator[Finding]:
    at = table.offset(key)
    if key not in _COUNTED_BY_READING and is_short(table, key, used, is_required):
        yield rules.LIST_SHORT(f"{key} has {entry_count(table, key)} entries of {used}", at)
    if standard.is_list and is_required and has_no_width(table, key):
        yield rules.TEXT_WIDTH(f"the texts of {key} have a width of 0", at)
    text = table.text(key).strip()
    if standard.choices and text and text.upper() not in standard.choices:
        message = f"{key} is {text!r}, not one of {', '.join(standard.choices)}"
        yield rules.PARAMETER_VALUE(message, at)
    if is_required and standard.is_list and (count := entry_count(table, key)):
        values = table.values(key)
        values = values[: len(values) // count * used]
        if len(wrong := values[~np.isfinite(values)]):
            yield rules.PARAMETER_VALUE(f"{key} holds {some(wrong.tolist())}", at)


def _calibration(document: Document) -> Iterator[Finding]:
    table, encoding = document.table, document.encoding
    if high := [n for n, value in enumerate(encoding.analog_offsets, 1) if value > MID_SCALE]:
        message = f"ANALOG:OFFSET reaches {max(encoding.analog_offsets):g}, in channel {some(high)}"
        yield rules.ANALOG_OFFSET_HIGH(message, table.offset("ANALOG:OFFSET"))
    if flat := [n for n, value in enumerate(encoding.analog_scales, 1) if value == 0]:
        message = f"ANALOG:SCALE is 0 for channel {some(flat)}"
        yield rules.ANALOG_SCALE_ZERO(message, table.offset("ANALOG:SCALE"))
