"""Writes layouts.md from the Structs: python spec-notes/generate.py"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from construct import Array, Computed, Const, FormatField, Renamed, SizeofError, Struct

from c3dschema.structs import NUMBERS, C3DFile, Processor, Storage
from c3dschema.structs._parsing.record_list import RecordList
from c3dschema.structs.frames import frame, point
from c3dschema.structs.header import header
from c3dschema.structs.parameters import group_record, parameter_record, parameter_section
from c3dschema.structs.sections import camera_mask_frame, rotation, rotation_frame

INTEL = NUMBERS[Processor.INTEL]
PAGE = Path(__file__).with_name("layouts.md")
INTRODUCTION = """\
# Byte layouts

Generated from the Structs by `python spec-notes/generate.py`; a test keeps it current.
Offsets count bytes from 0 and words from 1. A block is 512 bytes, and blocks count from 1.
Integers and floats are in the format of the file's [processor type](README.md#numbers).
"""
TABLES = {
    "File": C3DFile,
    "Header": header(INTEL),
    "Parameter section": parameter_section(INTEL),
    "Group record": group_record(INTEL),
    "Parameter record": parameter_record(INTEL),
    "Frame, here of 2 points and 3 samples of 4 channels": frame(INTEL, Storage.INT, 2, 3, 4),
    "Integer point": point(INTEL, Storage.INT),
    "Float point": point(INTEL, Storage.FLOAT),
    "CAMERA_MASK frame, here of 2 masks of 3 bytes": camera_mask_frame(2, 3),
    "ROTATION frame, here of 2 samples of 3 signals": rotation_frame(INTEL, 2, 3),
    "Rotation": rotation(INTEL),
}


def size_of(field: Any) -> int | None:
    try:
        return int(field.sizeof())
    except (SizeofError, KeyError):
        return None


def type_of(field: Any) -> str:
    if field is INTEL.float32:
        return "float"
    if isinstance(field, FormatField):
        return f"{'int' if field.fmtstr[-1].islower() else 'uint'}{8 * field.length}"
    if isinstance(field, Array):
        count = field.count if isinstance(field.count, int) else "n"
        element, bracket, inner = type_of(field.subcon).partition("[")
        return f"{element}[{count}]{bracket}{inner}"
    if isinstance(field, Renamed | Const) or hasattr(field, "subcon"):
        return type_of(field.subcon)
    names = {Computed: "computed", Struct: "struct", RecordList: "records"}
    return names.get(type(field), "bytes")


def rows(schema: Any, has_words: bool) -> Iterator[list[object]]:
    offset: int | None = 0
    for field in schema.subcons:
        if field.name.startswith("_"):
            continue
        size = size_of(field)
        place: list[object] = ["" if offset is None or size == 0 else offset]
        if has_words and offset is not None and size:
            first, last = offset // 2 + 1, (offset + size - 1) // 2 + 1
            place.append(first if first == last else f"{first}-{last}")
        length = "varies" if size is None else size
        yield [*place, length, f"`{field.name}`", type_of(field), field.docs]
        offset = None if offset is None or size is None else offset + size


def page() -> str:
    lines = [INTRODUCTION]
    for title, schema in TABLES.items():
        has_words = title == "Header"
        heads = ["Offset", *["Word"] * has_words, "Bytes", "Field", "Type", "Meaning"]
        table = [heads, ["---"] * len(heads), *rows(schema, has_words)]
        if schema is C3DFile:
            table = [[row[2], row[4]] for row in table]
        lines += [f"## {title}\n", *(f"| {' | '.join(map(str, row))} |" for row in table), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
