"""Taking personal details out of the group and parameter records."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from c3dschema._document.draft import Draft
from c3dschema._io.sources import Memory
from c3dschema._layout.facts import contents_labels
from c3dschema._parameters.editor import relinked
from c3dschema._parameters.table import (
    MAX_ENTRIES,
    ParameterTable,
    is_locked,
    key_of,
    name_length,
    name_of,
)
from c3dschema._parameters.text import decode_text
from c3dschema._standard.personal import (
    CLEARED,
    DATES,
    EMAILS,
    PATHS,
    Detail,
    holds_descriptions,
    standard_names,
)
from c3dschema._tools.anonymize._matching import Text
from c3dschema._tools.anonymize._people import Entry, People, unused
from c3dschema._tools.anonymize._study import Everybody
from c3dschema.model import Remark
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields


class Notes:
    """Messages by place, without repeats."""

    def __init__(self) -> None:
        self._messages: dict[str, dict[str, None]] = {}

    @staticmethod
    def named(place: str) -> str:
        return f"group {place[:-1]}" if place.endswith(":") else place

    def add(self, place: str, message: str) -> None:
        self._messages.setdefault(self.named(place), {})[message] = None

    def __contains__(self, place: str) -> bool:
        return place in self._messages

    def remarks(self) -> tuple[Remark, ...]:
        return tuple(Remark(place, "; ".join(told)) for place, told in self._messages.items())


_LONGEST_NAME = 120
"""Of the 127 bytes that a record's name can have, some are left for a number."""


def is_blank(stored: bytes) -> bool:
    return not stored.strip(b" \0")


def without_tail(stored: bytes) -> bytes:
    """A text of the same length, with zeros for what stood after its terminating zero."""
    text, _, tail = stored.partition(b"\0")
    return stored if is_blank(tail) else text.ljust(len(stored), b"\0")


def _encoded(text: str, like: bytes, limit: int = MAX_ENTRIES) -> bytes:
    """Text in the encoding of the bytes that it replaces, cut at a character if it is too long."""
    try:
        like.partition(b"\0")[0].decode()
    except UnicodeDecodeError:
        if text.encode("cp1252", "replace").decode("cp1252") == text:
            return text.encode("cp1252")[:limit]
    return text.encode()[:limit].decode(errors="ignore").encode()


class Scrubber:
    """Rewrites the records of a draft, and notes what it did."""

    def __init__(
        self,
        draft: Draft,
        people: People,
        everybody: Everybody,
        changes: Notes,
        *,
        keep_dates: bool,
        drop_text: bool,
    ) -> None:
        self._draft, self._people, self._changes = draft, people, changes
        self._everybody = everybody
        self._keep_dates, self._drop_text = keep_dates, drop_text
        self._standard_names = standard_names()
        self._patterns = {"paths": PATHS, "e-mail addresses": EMAILS}
        self._patterns |= {} if keep_dates else {"dates": DATES}

    def rename_records(self) -> None:
        """Take names out of the names of groups and parameters. Positions stay as they are."""
        draft, table = self._draft, self._draft.table
        taken: dict[str, set[str]] = {"": set(table.groups)}
        for group, _, member in (key.partition(":") for key in table.positions):
            taken.setdefault(f"{group}:", set()).add(member)
        renamed: dict[tuple[str, str], str] = {}
        records, changed = list(table.records), []
        for position, record in enumerate(records):
            old, name = name_of(record), record["name"]
            owner = "" if record["group_id"] < 0 else f"{table.group_names[record['group_id']]}:"
            if (new := self._record_name(decode_text(name))) != old:
                if (owner, old) not in renamed:
                    renamed[owner, old] = unused(new, taken.setdefault(owner, set()))
                name = renamed[owner, old].encode()
            if (name := without_tail(name)) != record["name"]:
                length = name_length(name, locked=is_locked(record))
                is_last = record["next_offset"] == 0
                records[position] = relinked(record, is_last=is_last, name=name, name_length=length)
                changed.append(position)
        if changed:
            size = table.size + sum(
                len(records[at]["name"]) - len(table.records[at]["name"]) for at in changed
            )
            draft.table = ParameterTable(table.numbers, records, table.start, size)
        for position in changed:
            self._changes.add(key_of(draft.table, records[position], after_group=":"), "renamed")

    def _record_name(self, name: str) -> str:
        if name.upper().rstrip("0123456789") in self._standard_names:
            return name.upper()
        new = self._people.matcher.replace(name, Text.LABEL)
        if new == name:
            return name.upper()
        return re.sub("[^A-Z0-9_]", "_", new.upper())[:_LONGEST_NAME]

    def rename_sections(self) -> None:
        """Let the regions follow their groups and their labels in CONTENTS."""
        old, new = self._draft.base.table, self._draft.table
        pairs = [(name, new.group_names[group_id]) for group_id, name in old.group_names.items()]
        pairs += zip(contents_labels(old), contents_labels(new), strict=False)
        for index, region in enumerate(self._draft.regions):
            names = (after for name in region.names for before, after in pairs if before == name)
            self._draft.regions[index] = replace(region, names=tuple(dict.fromkeys(names)))

    def scrub_values(self, entry: Entry, *, is_kept: bool) -> None:
        record = self._draft.table.records[entry.position]
        place, detail = key_of(self._draft.table, record, after_group=":"), entry.detail
        is_kept |= detail == Detail.DATE and self._keep_dates
        if record["type"] == ParameterType.CHAR:
            changes = self._lines(record, place, str if is_kept else self._rewriter(place, detail))
            self._draft.change(entry.position, **changes)
            return
        if is_kept or not any(record["data"]):
            return
        if detail in CLEARED:
            self._changes.add(place, f"cleared {detail.value}")
        elif record["type"] == ParameterType.BYTE and self._holds_name(record["data"]):
            self._changes.add(place, "cleared bytes that held a name")
        else:
            return
        self._draft.change(entry.position, data=bytes(len(record["data"])))

    def _holds_name(self, data: bytes) -> bool:
        return self._people.matcher.is_in(Memory(data))

    def _rewriter(self, place: str, detail: Detail, where: str = "") -> Callable[[str], str]:
        """What to do with each text of a detail."""
        kind = Text.DESCRIPTION if where or holds_descriptions(place) else Text.NOTE

        def step(text: str, new: str, message: str) -> str:
            if new != text:
                self._changes.add(place, message + where)
            return new

        def rewrite(text: str) -> str:
            if detail in CLEARED or (detail == Detail.FREE and self._drop_text):
                return step(text, "", f"cleared {detail.value}")
            if detail in (Detail.NAMES, Detail.PREFIXES, Detail.SUBJECTS):
                return step(text, self._people.subject(text), "replaced names")
            if detail != Detail.FREE:
                return step(text, self._people.label(text), "replaced names")
            for what, pattern in self._patterns.items():
                text = step(text, pattern.sub("", text), f"removed {what}")
            return step(text, self._without_names(text, kind), "replaced names")

        return rewrite

    def _without_names(self, text: str, kind: Text) -> str:
        """A free text that equals a label is changed as that label is."""
        people = self._people
        if people.is_label(text):
            return people.label(text)
        return self._everybody.replace(text, kind, people.matcher, spares=people.is_label)

    def _line(self, stored: bytes, place: str, rewrite: Callable[[str], str]) -> bytes:
        text = decode_text(stored)
        if (new := rewrite(text) if text else text) != text:
            return _encoded(new.rstrip(), stored)
        if (trimmed := without_tail(stored)) != stored:
            self._changes.add(place, "zeroed old bytes after the end of a text")
        return trimmed

    def _lines(self, record: Fields, place: str, rewrite: Callable[[str], str]) -> dict[str, Any]:
        """A text record's new dimensions and data. It grows wider if an alias needs that."""
        data, dimensions = record["data"], list(record["dimensions"])
        if not data:
            return {}
        width = dimensions[0] if dimensions else 1
        old = [data[start : start + width] for start in range(0, len(data), width)]
        new = {stored: self._line(stored, place, rewrite) for stored in set(old)}
        if (needed := max(map(len, new.values()))) > width:
            width, dimensions = needed, [needed, *dimensions[1:]]
        lines = (
            new[stored].ljust(width, b"\0" if b"\0" in new[stored] else b" ") for stored in old
        )
        return {"dimensions": dimensions, "data": b"".join(lines)}

    def scrub_description_and_slack(self, position: int, *, is_kept: bool) -> None:
        record = self._draft.table.records[position]
        place = key_of(self._draft.table, record, after_group=":")
        if stored := record.get("description"):
            rewrite = str if is_kept else self._rewriter(place, Detail.FREE, " in the description")
            self._draft.change(position, description=self._line(stored, place, rewrite))
        if any(slack := record["slack"]):
            self._draft.change(position, slack=bytes(len(slack)))
            self._changes.add(place, "zeroed the slack after the record")
