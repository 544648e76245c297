"""The records that may be damaged. Every read looks for them, so this has to be quick."""

from __future__ import annotations

import re

from c3dschema._layout.damage._oddities import key_of
from c3dschema._parameters.table import ParameterTable
from c3dschema._standard import specified
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.records import link_size

_MOST_SUSPECTS = 32
"""More irregular records than this are their writer's habit."""
_MOST_ODD_DESCRIPTIONS = 3
_BYTE = ParameterType.BYTE
_has_unprintable = re.compile(rb"[\x00-\x08\x0e-\x1f]").search


def suspects(table: ParameterTable, following: bytes) -> list[int]:
    """The positions worth a closer look: none in nearly every file, which is found out quickly.

    `following` is the two bytes after the last record. One past the last position stands for them.
    """
    records = table.records
    positions = [] if table.has_sound_offsets else _irregular(records)
    positions += _text_as_bytes(table)
    positions += _oddly_described(records)
    if any(following):
        is_closed = bool(records) and records[-1]["next_offset"] == 0
        positions.append(len(records) - 1 if is_closed else len(records))
    return sorted(set(positions))[:_MOST_SUSPECTS]


def _text_as_bytes(table: ParameterTable) -> list[int]:
    """A standard text whose type has become byte keeps its size, so its record adds up."""
    return [
        position
        for position, record in enumerate(table.records)
        if record.get("type") == _BYTE
        and (standard := specified(key_of(table, record))) is not None
        and standard.is_text
    ]


def _irregular(records: list[Fields]) -> list[int]:
    return [at for at, record in enumerate(records) if _is_irregular(record)]


def _is_irregular(record: Fields) -> bool:
    is_whole = "description" in record and not record["slack"]
    return not is_whole or record["next_offset"] not in (0, link_size(record))


def _oddly_described(records: list[Fields]) -> list[int]:
    """A damaged record can add up by chance, with some of its values taken for its description."""
    descriptions = [record.get("description", b"") for record in records]
    if not _has_unprintable(b"".join(descriptions)):
        return []
    positions = [at for at, text in enumerate(descriptions) if _has_unprintable(text)]
    return positions if len(positions) <= _MOST_ODD_DESCRIPTIONS else []
