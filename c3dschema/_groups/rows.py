"""Groups such as SUBJECTS and ANALYSIS as tables: a row for each thing that the group counts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from c3dschema._groups.lists import keys_over, list_length, read_lists, write_list
from c3dschema._parameters.editor import Editor
from c3dschema._parameters.table import ParameterTable
from c3dschema._standard import PARAMETERS, Entity, group_counting, keys_where

Row: TypeAlias = dict[str, Any]
"""The entry of one subject, plate or the like in each list that has one for it, by key."""


def row_count(table: ParameterTable, entity: Entity) -> int:
    """As many as USED says, and as the longest of the dictionary's lists has."""
    keys = keys_where(lambda entry: entry.runs_over is entity)
    listed = max(table.string_count(key) or list_length(table, key) for key in keys)
    used = table.count(f"{group_counting(entity)}:USED")
    return listed if used is None else min(listed, used)


def read_rows(table: ParameterTable, entity: Entity, count: int) -> list[Row]:
    lists = read_lists(table, entity, count) if count else {}
    return [
        {key: entries[index] for key, entries in lists.items() if entries[index] is not None}
        for index in range(count)
    ]


def write_rows(editor: Editor, entity: Entity, old_count: int, rows: Sequence[Row]) -> None:
    """Store rows in place of the file's, in every list that runs over them."""
    keys = keys_over(editor.table, entity, old_count) + [key for row in rows for key in row]
    if (used := f"{group_counting(entity)}:USED") in PARAMETERS:
        editor.set(used, len(rows))
    in_dictionary_order = keys_where(lambda entry: entry.runs_over is entity)
    for key in dict.fromkeys([*(key for key in in_dictionary_order if key in keys), *keys]):
        write_list(editor, key, [row.get(key) for row in rows])
