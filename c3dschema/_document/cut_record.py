"""A last record that the end of the parameter section cuts off, as Theia writes it."""

from __future__ import annotations

from construct import ConstructError

from c3dschema._document.document import Document
from c3dschema._errors import warn
from c3dschema._parameters.table import is_text, name_of, why_unreadable
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.records import link_size, parameter_record, record_size, record_struct

_LARGEST_RECORD = 1 << 16


def completed_last_record(document: Document) -> Fields | None:
    """That record filled up with zeros, if other readers find the end of the list after it.

    They follow its offset past the section, so an edit that shortened the offset would lose them.
    """
    table = document.table
    last = table.records[-1] if table.records else None
    if last is None or last["group_id"] <= 0 or "data" in last:
        return None
    try:
        stored = record_struct(table.numbers, last).build(last) + last["slack"]
        whole: Fields = parameter_record(table.numbers).parse(stored + bytes(_LARGEST_RECORD))
    except ConstructError:
        return None
    whole["slack"] = b""
    missing = record_size(whole) - record_size(last)
    end = document.facts.records_stop + missing
    is_followed = last["next_offset"] == link_size(whole) and document.facts.is_blank(end, end + 1)
    if missing <= 0 or why_unreadable(whole) or not (is_followed or last["next_offset"] == 0):
        return None
    if not is_text(whole):
        warn(f"the parameters end within {name_of(last)}: its last values are stored as 0")
    return whole
