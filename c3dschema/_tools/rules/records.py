"""The list of records: its ends, offsets, groups and repeats."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from construct import Container

from c3dschema._document.document import Document
from c3dschema._document.draft import MAX_PARAMETER_BLOCKS
from c3dschema._document.regions import Kind
from c3dschema._io.sources import Joined, zeros
from c3dschema._layout.facts import PROLOGUE_SIZE
from c3dschema._parameters.editor import relinked, renamed, spare_name
from c3dschema._parameters.table import name_of, why_unreadable
from c3dschema._standard import rules as reading
from c3dschema._standard.findings import REPAIR, Rule, Severity
from c3dschema._tools.rules.repair_draft import RepairDraft, repairs
from c3dschema._wording import some
from c3dschema.layout import Finding
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.header import KEY
from c3dschema.structs.numbers import blocks_for
from c3dschema.structs.parameters import END_MARK_SIZE
from c3dschema.structs.records import link_size

_GROUP_IDS = range(1, 128)
_END_MARK = zeros(END_MARK_SIZE)


PARAMETER_KEY = Rule(
    "parameter-key",
    Severity.WARNING,
    "The parameter section starts with neither the key 0x50 in its second byte nor two zeros. "
    "The bytes mean nothing, but some readers refuse the file.",
    "Vicon 1998, Parameter Records",
    fix=REPAIR,
)
RECORD_LIST_END = Rule(
    "record-list-end",
    Severity.ERROR,
    "The last record has no offset of 0, and no zero byte follows it. Readers can take what "
    "follows for a record.",
    "Dainis, 2.3 Parameter Records",
    fix=REPAIR,
)


@repairs(
    reading.RECORD_OFFSET,
    reading.RECORD_SLACK,
    review={
        reading.RECORD_UNREADABLE: "its values are lost",
        reading.PARAMETER_LOST: "the value that replaces it is a guess",
    },
)
def fix_offsets(draft: RepairDraft) -> None:
    records = []
    for record in draft.table.records:
        group = draft.table.group_names.get(record["group_id"])
        key = name_of(record) if group is None else f"{group}:{name_of(record)}"
        if group is not None and (reason := why_unreadable(record)):
            draft.log(key, f"removed a record that cannot be read: {reason}")
            continue
        is_whole = "description" in record and not (draft.portable and record["slack"])
        if not is_whole or record["next_offset"] not in (0, link_size(record)):
            old, description = record, record.get("description", b"")
            record = relinked(record, description=description, slack=b"")
            done = [f"offset {old['next_offset']} -> {record['next_offset']}"]
            if "description" not in old:
                done.append("added an empty description")
            if old["slack"]:
                done.append(f"removed {len(old['slack'])} unused bytes")
            draft.log(key, "; ".join(done))
        records.append(record)
    draft.replace_records(records)


def _with_id(record: Fields, group_id: int) -> Fields:
    is_right = record["group_id"] == group_id
    return record if is_right else Container({**record, "group_id": group_id})


@repairs(
    reading.GROUP_REPEATED,
    reading.GROUP_ID_REPEATED,
    review={reading.PARAMETER_ORPHAN: "the group's own name is lost"},
)
def fix_groups(draft: RepairDraft) -> None:
    """Give each name that reading uses one record and one id."""
    table, records, declared = draft.table, [], set()
    ids: dict[str, int] = {}
    for group_id, name in table.group_names.items():
        # A group can have the id 128, but no parameter can.
        if name not in ids or ids[name] not in _GROUP_IDS:
            ids[name] = group_id
    free = (group_id for group_id in _GROUP_IDS if group_id not in table.group_names)
    for record in table.records:
        if record["group_id"] > 0:
            records.append(_with_id(record, ids[table.group_names[record["group_id"]]]))
            continue
        name, old_id = name_of(record), -record["group_id"]
        if name in declared:
            draft.log(name, f"merged another group of this name, with id {old_id}, into the first")
            continue
        declared.add(name)
        if table.group_names[old_id] != name:
            ids[name] = ids.get(name) or next(free, 0)
            outcome = f"gave it the id {ids[name]}" if ids[name] else "removed it"
            draft.log(name, f"{outcome}: id {old_id} belongs to {table.group_names[old_id]}")
        if ids[name]:
            records.append(_with_id(record, -ids[name]))
    draft.replace_records(records)
    for name in [name for name, positions in draft.table.groups.items() if not positions]:
        draft.group(name)
        draft.log(name, f"added the missing record of this group, with id {ids[name]}")


@repairs(reading.PARAMETER_REPEATED)
def fix_repeats(draft: RepairDraft) -> None:
    """Keep the first record of a name. A later one is removed, or renamed if its values differ."""
    table, taken = draft.table, set(draft.table.positions)
    records = dict(enumerate(table.records))
    for key, (first, *later) in table.positions.items():
        name, said, spares = name_of(records[first]), {_values(records[first])}, list[str]()
        prefix = key.removesuffix(name)
        for position in later:
            if _values(records[position]) in said:
                del records[position]
                continue
            said.add(_values(records[position]))
            spares.append(spare_name(name, taken, prefix, len(spares) + 1))
            taken.add(prefix + spares[-1])
            records[position] = renamed(records[position], spares[-1])
        if later:
            kept = f"; the other values are in {some(spares, 2)}" if spares else ""
            draft.log(key, f"kept the first of {len(later) + 1} records of this name{kept}")
    draft.replace_records(list(records.values()))


def _values(record: Fields) -> tuple[object, ...]:
    return record["type"], tuple(record["dimensions"]), record["data"]


@repairs(reading.PROCESSOR_CODE, reading.PARAMETER_BLOCK_COUNT, PARAMETER_KEY, RECORD_LIST_END)
def fix_ends(draft: RepairDraft) -> None:
    """The four bytes before the records, and the mark after them."""
    index = next(at for at, region in enumerate(draft.regions) if region.kind == Kind.PARAMETERS)
    region, prologue = draft.regions[index], draft.prologue
    prologue["processor"] = draft.table.numbers.code
    if draft.breaks(PARAMETER_KEY):
        prologue["first_block"], prologue["key"] = 1, KEY
    if draft.breaks(RECORD_LIST_END):
        rest = region.padding.slice(min(_END_MARK.size, region.padding.size), region.padding.size)
        draft.moves_regions |= region.padding.size < _END_MARK.size
        region = draft.regions[index] = replace(region, padding=Joined([_END_MARK, rest]))
        draft.log("parameters", "ended the list of records with zeros")
    if draft.breaks(reading.PARAMETER_BLOCK_COUNT):
        size = max(region.content.size + region.padding.size, PROLOGUE_SIZE + draft.table.size)
        prologue["block_count"] = min(blocks_for(size), MAX_PARAMETER_BLOCKS)


def check_ends(document: Document) -> Iterator[Finding]:
    facts, records = document.facts, document.table.records
    first, key = document.prologue["first_block"], document.prologue["key"]
    if key != KEY and (first, key) != (0, 0):
        message = f"the parameter section starts with the bytes {first} and {key}, not 1 and {KEY}"
        yield PARAMETER_KEY(message, facts.parameters_start)
    stop = facts.records_stop
    if not (records and records[-1]["next_offset"] == 0) and not facts.is_blank(stop, stop + 1):
        last = f"the last record, {name_of(records[-1])}," if records else "the processor byte"
        message = f"{last} is followed by the byte {facts.peek(stop, stop + 1)[0]}, not by 0"
        yield RECORD_LIST_END(message, stop)
