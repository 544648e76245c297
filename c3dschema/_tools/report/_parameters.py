"""The page's list of parameters. Each entry of a value knows its byte, so a click can select it."""

from __future__ import annotations

from typing import Any, NamedTuple

from c3dschema._groups.plate_grids import plate_grids
from c3dschema._parameters.table import is_locked, why_unreadable
from c3dschema._parameters.text import decode_text
from c3dschema._standard import describe
from c3dschema._tools.dump.fields import RecordsRegion
from c3dschema._tools.dump.text import value_text
from c3dschema._wording import clipped

_CHARACTERS_PER_ROW = 4
"""A value may be this many times as long as the limit on rows, so that search finds it all."""


class Entry(NamedTuple):
    """One number or text of a value."""

    offset: int
    text: str


def entry_texts(values: list[Any], limit: int) -> list[str]:
    """As many of a list's entries as a page with this limit on rows has room for."""
    texts, room = [], limit * _CHARACTERS_PER_ROW
    for value in values:
        if room <= 0:
            break
        texts.append(clipped(value_text(value)))
        room -= len(texts[-1]) + len(", ")
    return texts


def parameter_groups(region: RecordsRegion, limit: int) -> list[dict[str, Any]]:
    """The records under their group's name, repeated and damaged ones too."""
    groups: dict[str, dict[str, Any]] = {}
    for index, record in enumerate(region.records[:limit]):
        key, is_group = region.key(index), record["group_id"] < 0
        name = key if is_group else region.group_names[record["group_id"]]
        group = groups.setdefault(name, {"name": name, "rows": [], "count": 0, "description": ""})
        stated, meaning = decode_text(record.get("description", b"")), describe(key)
        row = {"key": key, "start": region.starts[index], "stop": region.starts[index + 1]}
        row |= {"locked": is_locked(record), "entries": [], "grids": [], "rest": "", "use": ""}
        if is_group:
            group["description"] = group["description"] or stated or meaning
            row |= {"name": "(group record)", "type": f"id {-record['group_id']}", "about": []}
        else:
            group["count"] += 1
            row |= {"name": decode_text(record["name"]), "use": _use(region, index)}
            row["about"] = list(filter(None, dict.fromkeys([stated, meaning])))
            row |= _values(region, index, limit)
        group["rows"].append(row)
    return list(groups.values())


def _use(region: RecordsRegion, index: int) -> str:
    """Whether a record is the one that is read, if others have its name."""
    table, key = region.table, region.key(index)
    if len(table.positions.get(key, ())) < 2:
        return ""
    return "used" if table.record(key) is region.records[index] else "ignored"


def _values(region: RecordsRegion, index: int, limit: int) -> dict[str, Any]:
    record = region.records[index]
    if reason := why_unreadable(record):
        return {"type": "unreadable", "rest": reason}
    dimensions = f"({', '.join(map(str, record['dimensions']))})" if record["dimensions"] else ""
    row: dict[str, Any] = {"type": record["type"].name.lower() + dimensions}
    data = next((each for each in region.fields(index) if each.path.endswith(".data")), None)
    if data is None:
        return row
    if not isinstance(data.value, list):
        return row | {"rest": value_text(data.value)}
    step, texts = data.size // len(data.value), entry_texts(data.value, limit)
    entries = [Entry(data.start + at * step, text) for at, text in enumerate(texts)]
    if more := len(data.value) - len(entries):
        return row | {"entries": entries, "rest": f", and {more:,} more"}
    return row | {"entries": entries, "grids": plate_grids(region.table, region.key(index), record)}
