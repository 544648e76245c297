"""The names of groups and parameters, their text, and the labels of points and channels."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from c3dschema._document.document import Document
from c3dschema._groups.point import type_list_keys
from c3dschema._parameters.labels import labels_of
from c3dschema._parameters.table import ParameterTable, name_of, why_unreadable
from c3dschema._parameters.text import decode_text
from c3dschema._standard import describe
from c3dschema._tools.validate import _rules as rules
from c3dschema._tools.validate._parameters import used_counts
from c3dschema._wording import some
from c3dschema.layout import Finding
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields

SIGNED_BYTE_LIMIT = 127
_SIGNIFICANT = 6
_is_plain = re.compile(rb"[A-Z][A-Z0-9_]*").fullmatch


def name_findings(table: ParameterTable) -> Iterator[Finding]:
    """One finding for each group, since a writer that breaks a rule breaks it throughout."""
    scopes: dict[str | None, list[int]] = defaultdict(list)
    for position, record in enumerate(table.records):
        scopes[table.group_names.get(record["group_id"])].append(position)
    for group, positions in scopes.items():
        owner = "the groups" if group is None else f"group {group}"
        if odd := [at for at in positions if not _is_plain(table.records[at]["name"])]:
            names = [repr(decode_text(table.records[at]["name"])) for at in odd]
            message = f"irregular names in {owner}: {some(names)}"
            yield rules.NAME_CHARACTERS(message, table.record_offset(odd[0]))
        if alike := _alike(table, group, positions):
            sets = some([f"({some(list(names), 3)})" for names in alike], 2)
            message = f"names alike in six characters in {owner}: {sets}"
            yield rules.NAME_PREFIX(message, table.record_offset(list(alike[0].values())[1]))
        if coded := [at for at in positions if not _is_utf8(table.records[at])]:
            names = [name_of(table.records[at]) for at in coded]
            message = f"text that is not UTF-8 in {owner}: {some(names)}"
            yield rules.TEXT_ENCODING(message, table.record_offset(coded[0]))
        if long := [at for at in positions if has_long_description(table.records[at])]:
            names = [name_of(table.records[at]) for at in long]
            message = f"descriptions of over {SIGNED_BYTE_LIMIT} bytes in {owner}: {some(names)}"
            yield rules.DESCRIPTION_LONG(message, table.record_offset(long[0]))


def has_long_description(record: Fields) -> bool:
    return len(record.get("description", b"")) > SIGNED_BYTE_LIMIT


def _alike(table: ParameterTable, group: str | None, positions: list[int]) -> list[dict[str, int]]:
    """The sets of names that start alike, each name with the position of its record."""
    prefix = "" if group is None else f"{group}:"
    by_start: dict[str, dict[str, int]] = defaultdict(dict)
    continuations: set[str] = set()
    for position in positions:
        name = name_of(table.records[position])
        by_start[name[:_SIGNIFICANT]].setdefault(name, position)
        if f"{prefix}{name}2" in table.positions:
            continuations.update(list(table.parts(prefix + name))[1:])
    sets = (
        {name: at for name, at in names.items() if prefix + name not in continuations}
        for names in by_start.values()
    )
    return [s for s in sets if len(s) > 1 and not all(describe(prefix + name) for name in s)]


def _is_utf8(record: Fields) -> bool:
    data = record.get("data", b"")
    if data.isascii() or why_unreadable(record) or record["type"] != ParameterType.CHAR:
        return True
    width = record["dimensions"][0] if record["dimensions"] else 1
    try:
        for start in range(0, len(data), width):
            data[start : start + width].partition(b"\0")[0].decode()
    except UnicodeDecodeError:
        return False
    return True


def label_findings(document: Document) -> Iterator[Finding]:
    table, counts = document.table, used_counts(document)
    for group in ("POINT", "ANALOG", "ROTATION"):
        key = f"{group}:LABELS"
        labels = table.strings(key)[: counts[group]]
        if blank := [number for number, label in enumerate(labels, 1) if not label]:
            yield rules.LABEL_BLANK(f"{key} is blank in entry {some(blank)}", table.offset(key))
        if repeats := [repr(label) for label, n in Counter(labels).items() if label and n > 1]:
            yield rules.LABEL_REPEATED(f"{key} repeats {some(repeats)}", table.offset(key))
    points = set(labels_of(table, "POINT", counts["POINT"]))
    # A list may leave out the subject's prefix, and a reaction is the stem of three labels.
    known = {"", *points, *(label.rpartition(":")[2] for label in points)}
    known |= {label.rpartition(".")[0] for label in known}
    lists = {key: table.strings(key) for key in type_list_keys(table)}
    lists["CAMERA_MASK:LABELS"] = table.strings("CAMERA_MASK:LABELS")[: counts["CAMERA_MASK"]]
    for key, labels in lists.items():
        if unknown := [repr(label) for label in labels if label not in known]:
            message = f"{key} names {some(unknown)}, and no point has that label"
            yield rules.LABEL_UNMATCHED(message, table.offset(key))
