"""Mending the list of records, so that every reader finds the parameters that we find."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from construct import Container

from c3dschema._document.draft import MAX_PARAMETER_BLOCKS
from c3dschema._document.regions import Kind
from c3dschema._document.sources import Joined, zeros
from c3dschema._layout.facts import PROLOGUE_SIZE, blocks_for
from c3dschema._parameters.editor import relinked
from c3dschema._parameters.table import name_of, why_unreadable
from c3dschema._parameters.text import decode_text
from c3dschema._standard import GROUP_MISSPELLINGS, PARAMETER_MISSPELLINGS
from c3dschema._tools.repair._mend import RepairDraft, renamed, spare_name
from c3dschema._tools.validate._names import SIGNED_BYTE_LIMIT, has_long_description
from c3dschema._wording import some
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.header import KEY
from c3dschema.structs.records import link_size

_GROUP_IDS = range(1, 128)
_END_MARK = zeros(2)


def mend_records(mend: RepairDraft, portable: bool) -> None:
    _offsets(mend, keeps_slack=not portable)
    _groups(mend)
    _repeats(mend)
    _spellings(mend)
    if portable:
        _descriptions(mend)


def _offsets(mend: RepairDraft, *, keeps_slack: bool) -> None:
    records = []
    for record in mend.table.records:
        group = mend.table.group_names.get(record["group_id"])
        key = name_of(record) if group is None else f"{group}:{name_of(record)}"
        if group is not None and (reason := why_unreadable(record)):
            mend.say(key, f"removed a record that cannot be read: {reason}")
            continue
        is_whole = "description" in record and (keeps_slack or not record["slack"])
        if not is_whole or record["next_offset"] not in (0, link_size(record)):
            old, description = record, record.get("description", b"")
            record = relinked(record, description=description, slack=b"")
            done = [f"offset {old['next_offset']} -> {record['next_offset']}"]
            done += ["added an empty description"] * ("description" not in old)
            done += [f"removed {len(old['slack'])} unused bytes"] * bool(old["slack"])
            mend.say(key, "; ".join(done))
        records.append(record)
    mend.replace_records(records)


def _with_id(record: Fields, group_id: int) -> Fields:
    is_right = record["group_id"] == group_id
    return record if is_right else Container({**record, "group_id": group_id})


def _groups(mend: RepairDraft) -> None:
    """Give each name that reading uses one record and one id."""
    table, records, declared = mend.table, [], set()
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
            mend.say(name, f"merged another group of this name, with id {old_id}, into the first")
            continue
        declared.add(name)
        if table.group_names[old_id] != name:
            ids[name] = ids.get(name) or next(free, 0)
            outcome = f"gave it the id {ids[name]}" if ids[name] else "removed it"
            mend.say(name, f"{outcome}: id {old_id} belongs to {table.group_names[old_id]}")
        if ids[name]:
            records.append(_with_id(record, -ids[name]))
    mend.replace_records(records)
    for name in [name for name, positions in mend.table.groups.items() if not positions]:
        mend.group(name)
        mend.say(name, f"added the missing record of this group, with id {ids[name]}")


def _repeats(mend: RepairDraft) -> None:
    """The first record of a name is the one in use. A later one goes, unless it says more."""
    table, taken = mend.table, set(mend.table.positions)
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
            kept = f"; the other values are in {some(spares, 2)}" * bool(spares)
            mend.say(key, f"kept the first of {len(later) + 1} records of this name{kept}")
    mend.replace_records(list(records.values()))


def _values(record: Fields) -> tuple[object, ...]:
    return record["type"], tuple(record["dimensions"]), record["data"]


def _spellings(mend: RepairDraft) -> None:
    table, records = mend.table, mend.table.records.copy()
    for group in GROUP_MISSPELLINGS:
        if (spelt := table.group_spelling(group)) != group:
            (position,) = table.groups[spelt]
            records[position] = renamed(records[position], group)
            mend.say(spelt, f"renamed to {group}")
    for key in PARAMETER_MISSPELLINGS:
        for part in table.parts(key) if (spelt := table.spelling(key)) != key else ():
            right = key + part.removeprefix(spelt)
            if right not in table.positions:
                (position,) = table.positions[part]
                records[position] = renamed(records[position], right.partition(":")[2])
                mend.say(part, f"renamed to {right}")
    mend.replace_records(records)


def _descriptions(mend: RepairDraft) -> None:
    """Cut each long description short, and keep the whole of it as a parameter beside it."""
    table, records, taken = mend.table, [], set(mend.table.positions)
    for record in table.records:
        group_id = abs(record["group_id"])
        if not has_long_description(record) or group_id not in _GROUP_IDS:
            records.append(record)
            continue
        whole, prefix = record["description"], f"{table.group_names[group_id]}:"
        name = name_of(record) if record["group_id"] > 0 else ""
        spare = spare_name(f"{name}_DESCRIPTION".lstrip("_"), taken, prefix)
        taken.add(prefix + spare)
        short = decode_text(whole).encode()[:SIGNED_BYTE_LIMIT].decode(errors="ignore").encode()
        values = {"type": ParameterType.CHAR, "dimensions": [len(whole)], "data": whole}
        records.append(relinked(record, description=short))
        records.append(
            relinked(renamed(record, spare), group_id=group_id, description=b"", **values)
        )
        mend.say(f"{prefix}{name}".rstrip(":"), f"cut its description short; {spare} has all of it")
    mend.replace_records(records)


def mend_section(mend: RepairDraft, rules: Collection[str]) -> None:
    """The four bytes before the records, and the mark after them."""
    index = next(at for at, region in enumerate(mend.regions) if region.kind == Kind.PARAMETERS)
    region, prologue = mend.regions[index], mend.prologue
    prologue["processor"] = mend.table.numbers.code
    if "parameter-key" in rules:
        prologue["first_block"], prologue["key"] = 1, KEY
    if "record-list-end" in rules:
        rest = region.padding.slice(min(_END_MARK.size, region.padding.size), region.padding.size)
        mend.moves_regions |= region.padding.size < _END_MARK.size
        region = mend.regions[index] = replace(region, padding=Joined([_END_MARK, rest]))
        mend.say("parameters", "ended the list of records with zeros")
    if "parameter-block-count" in rules:
        size = max(region.content.size + region.padding.size, PROLOGUE_SIZE + mend.table.size)
        prologue["block_count"] = min(blocks_for(size), MAX_PARAMETER_BLOCKS)
