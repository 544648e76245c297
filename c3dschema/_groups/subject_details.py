"""Groups such as PROCESSING, which describe one subject, in a trial of several.

A second subject's stand in PROCESSING_2 and so on, and a parameter SUBJECT says whose each is.
"""

from __future__ import annotations

import re
from itertools import count

from c3dschema._groups.subjects import Subjects
from c3dschema._parameters.editor import Editor
from c3dschema._parameters.table import ParameterTable
from c3dschema._standard import GROUPS


def _stem(group: str) -> str:
    return re.sub(r"_\d+$", "", group)


def described_subjects(table: ParameterTable) -> dict[str, str]:
    """Each such group that is known to describe one subject, with that subject."""
    names = Subjects(table).names
    only = names[0] if len(names) == 1 else ""
    groups = (name for name in table.groups if _stem(name) in GROUPS)
    owners = {
        name: table.text(f"{name}:SUBJECT") or only
        for name in groups
        if GROUPS[_stem(name)].is_of_one_subject
    }
    return {name: owner for name, owner in owners.items() if owner in names}


def _copy_group(editor: Editor, source: ParameterTable, group: str, target: str) -> None:
    for key in source.positions:
        stored_in, _, name = key.partition(":")
        is_new = stored_in == group and f"{target}:{name}" not in editor.table
        if is_new and (record := source.record(key)) is not None:
            editor.adopt(target, record)


def merge_details(editor: Editor, tables: list[ParameterTable]) -> None:
    """Add the later trials' groups to the first one's, and keep different people's apart."""
    owners = described_subjects(tables[0])
    for table in tables[1:]:
        for group, owner in described_subjects(table).items():
            numbered = (f"{_stem(group)}_{n}" if n > 1 else _stem(group) for n in count(1))
            target = next(name for name in numbered if owners.get(name, owner) == owner)
            _copy_group(editor, table, group, target)
            owners[target] = owner
    if len({name for table in tables for name in Subjects(table).names}) > 1:
        for group, owner in owners.items():
            if f"{group}:SUBJECT" not in editor.table:
                editor.set(f"{group}:SUBJECT", owner, description="Whom this group describes")


def keep_details(editor: Editor, table: ParameterTable, subject: str) -> None:
    """Leave only one subject's groups, under their plain names."""
    owners = described_subjects(table)
    for group, owner in owners.items():
        if owner != subject:
            editor.delete_group(group)
    for group, owner in owners.items():
        if owner == subject and _stem(group) not in editor.table.groups:
            _copy_group(editor, table, group, _stem(group))
            editor.delete_group(group)
