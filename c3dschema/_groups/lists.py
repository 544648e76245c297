"""The lists with an entry for each point, channel, plate or event."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from c3dschema._document.draft import Draft
from c3dschema._parameters.labels import labels_of, texts
from c3dschema._parameters.table import ParameterTable, entry_shape
from c3dschema.structs import ParameterType

_TEXT_LISTS = {"POINT": ("DESCRIPTIONS", "LONG_NAMES"), "ANALOG": ("DESCRIPTIONS", "UNITS")}


def parallel_lists(table: ParameterTable, group: str, count: int) -> dict[str, list[Any]]:
    """The file's lists with one entry for each point or channel, scales and offsets aside."""
    lists: dict[str, list[Any]] = {"LABELS": labels_of(table, group, count)}
    names = list(_TEXT_LISTS[group])
    units = table.record("POINT:UNITS")
    if group == "POINT" and units is not None and entry_shape(units) not in ((), (1,)):
        names.append("UNITS")
    for name in names:
        if f"{group}:{name}" in table:
            lists[name] = texts(table, f"{group}:{name}", count)
    if group == "ANALOG" and (gains := table.values("ANALOG:GAIN")[:count].tolist()):
        lists["GAIN"] = gains + [0] * (count - len(gains))
    return lists


def write_lists(draft: Draft, group: str, lists: Mapping[str, Sequence[Any]]) -> None:
    for name, entries in lists.items():
        draft.set(f"{group}:{name}", entries, type=None if name == "GAIN" else ParameterType.CHAR)


def extend_lists(draft: Draft, group: str, count: int, added: Mapping[str, Sequence[Any]]) -> None:
    """Add entries to the parallel lists, and create those that the format requires."""
    lists = parallel_lists(draft.table, group, count)
    required = ["DESCRIPTIONS", *["UNITS"] * (group == "ANALOG")]
    for name in dict.fromkeys([*lists, *required, *added]):
        blank: Any = 0 if name == "GAIN" else ""
        if (group, name) == ("POINT", "UNITS"):
            if name not in lists:
                continue
            blank = draft.table.text("POINT:UNITS")
        new = added.get(name, [blank] * len(added["LABELS"]))
        lists[name] = [*lists.get(name, [blank] * count), *new]
    write_lists(draft, group, lists)


def set_entry(draft: Draft, key: str, count: int, index: int, text: str | None) -> None:
    """Change one text of a parallel list, if a text is given."""
    if text is not None:
        entries = texts(draft.table, key, max(count, draft.table.string_count(key)))
        entries[index] = text
        draft.set(key, entries)
