"""Faults of the parameter section itself. None of them changes the layout."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from c3dschema._layout.damage.group_ids import misplaced_parameters
from c3dschema._layout.facts import PROLOGUE_SIZE, FileFacts
from c3dschema._layout.layout import Layout
from c3dschema._parameters.table import ParameterTable, name_of, why_unreadable
from c3dschema._standard import GROUP_MISSPELLINGS, PARAMETER_MISSPELLINGS, rules
from c3dschema._standard.findings import PY_C3D, Finding, Severity
from c3dschema.structs import BLOCK
from c3dschema.structs.numbers import blocks_for
from c3dschema.structs.records import is_regular, link_size


def record_findings(facts: FileFacts, layout: Layout) -> Iterator[Finding]:
    """Everything that is irregular about the prologue, the records and their names."""
    yield from _prologue(facts, layout)
    yield from _records(facts.table)
    yield from _names(facts.table)
    yield from misplaced_parameters(facts.table)


def _prologue(facts: FileFacts, layout: Layout) -> Iterator[Finding]:
    start, table = facts.parameters_start, facts.table
    if facts.header_start:
        yield rules.LEADING_ZEROS(f"{facts.header_start} zero bytes stand before the header", 0)
    if (code := facts.prologue["processor"]) != table.numbers.code:
        yield rules.PROCESSOR_CODE(f"the processor byte is {code}, not {code + 83}", start + 3)
    declared, used = facts.prologue["block_count"], blocks_for(PROLOGUE_SIZE + table.size)
    if declared < used:
        message = f"the parameter section declares {declared} blocks and fills {used}"
        message += ", so py-c3d misses the last records"
        yield replace(rules.PARAMETER_BLOCK_COUNT(message, start + 2), programs=(PY_C3D,))
    elif layout.frame_count and start < layout.frames_start < start + declared * BLOCK:
        room = blocks_for(layout.frames_start - start)
        message = f"the parameter section declares {declared} blocks; the frames start after {room}"
        yield rules.PARAMETER_BLOCK_COUNT(message, start + 2, Severity.NOTE)


def _records(table: ParameterTable) -> Iterator[Finding]:
    for position, record in enumerate(table.records):
        is_parameter = record["group_id"] > 0
        reason = why_unreadable(record) if is_parameter else None
        if not reason and is_regular(record):
            continue
        stated, size = record["next_offset"], link_size(record)
        group = f"{table.group_names[record['group_id']]}:" if is_parameter else "group "
        name, offset = group + name_of(record), table.record_offset(position)
        if reason:
            yield rules.RECORD_UNREADABLE(f"{name} cannot be read: {reason}", offset)
        elif "description" not in record:
            message = f"the offset of {name} is {stated}, which leaves out its description"
            yield rules.RECORD_OFFSET(message, offset)
        elif stated != size:
            message = f"the offset of {name} is {stated}, but its contents end after {size} bytes"
            yield rules.RECORD_OFFSET(message, offset)
        else:
            message = f"{len(record['slack'])} unused bytes follow {name}, which ezc3d refuses"
            yield rules.RECORD_SLACK(message, offset)


def _names(table: ParameterTable) -> Iterator[Finding]:
    for name, positions in table.groups.items():
        if len(positions) > 1:
            message = f"{len(positions)} groups are named {name}"
            yield rules.GROUP_REPEATED(message, table.record_offset(positions[1]))
        for position in positions:
            group_id = -table.group_ids[position]
            if table.group_names[group_id] != name:
                message = f"groups {table.group_names[group_id]} and {name} both have id {group_id}"
                yield rules.GROUP_ID_REPEATED(message, table.record_offset(position))
    declared_ids = {-group_id for group_id in table.group_ids}
    for key, positions in table.positions.items():
        if len(positions) > 1:
            message = f"{len(positions)} parameters are named {key}"
            yield rules.PARAMETER_REPEATED(message, table.record_offset(positions[1]))
        if (group_id := table.group_ids[positions[0]]) not in declared_ids:
            message = f"{key} has group id {group_id}, and no group has that id"
            yield rules.PARAMETER_ORPHAN(message, table.record_offset(positions[0]))
    for group in GROUP_MISSPELLINGS:
        if (spelt := table.group_spelling(group)) != group:
            yield rules.NAME_MISSPELT(f"group {spelt} is read as {group}", table.offset(spelt))
    for key in PARAMETER_MISSPELLINGS:
        if (spelt := table.spelling(key)) != key:
            yield rules.NAME_MISSPELT(f"{spelt} is read as {key}", table.offset(key))
