"""Writing events to the header's table and the EVENT group."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from c3dschema._document.draft import Draft
from c3dschema._errors import C3DError
from c3dschema._groups._event_context import declare_contexts
from c3dschema._groups.event import (
    HEADER_LABEL_SIZE,
    MAX_EVENTS,
    SAME_TIME,
    TEXT_FIELDS,
    Carried,
    Event,
    Stored,
    group_rows,
    header_events,
    read_events,
    stored_times,
)
from c3dschema._groups.lists import Lists, append_entries, keys_over, write_list
from c3dschema._groups.rows import Row
from c3dschema._standard import PARAMETERS, Entity, Role, keys_where, role_of
from c3dschema.structs import ParameterType, Processor
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.header import EVENT_KEY, EVENT_SLOTS


class _Change(NamedTuple):
    """The fields of a `Stored`, and the event that stood in its place."""

    event: Event
    slot: int | None
    row: int | None
    carried: Carried | None
    old: Event | None

    @property
    def is_changed(self) -> bool:
        return self.old is None or self.old != self.event

    @property
    def has_new_label(self) -> bool:
        return self.old is None or self.old.label != self.event.label

    @property
    def needs_group(self) -> bool:
        """Whether it stood in the group, or has what the header has no room for."""
        was_in_group = self.row is not None or (self.carried and self.carried.entries is not None)
        event = self.event
        return bool(was_in_group or event.context or event.subject or event.description)

    @property
    def suits_header(self) -> bool:
        """Whether it stood in a header, and still fits there."""
        if self.slot is None and (self.carried is None or self.carried.header_flag is None):
            return False
        if not self.is_changed:
            return True
        label, time = self.event.label, self.event.time
        if not abs(float(np.float32(time)) - time) < SAME_TIME / 2:
            return False
        if self.carried is not None:
            return label.isascii()
        if self.needs_group:
            return self.row is not None and not self.has_new_label
        return not self.has_new_label or (label.isascii() and len(label) <= HEADER_LABEL_SIZE)


def write_events(draft: Draft, events: Sequence[Stored]) -> None:
    """Store events. Each stays where it was if it still fits there; the rest go to the group."""
    before = {(stored.slot, stored.row): stored.event for stored in read_events(draft.base)}
    in_header: list[_Change] = []
    in_group: list[_Change] = []
    for stored in events:
        change = _Change(*stored, before.get((stored.slot, stored.row)))
        if change.is_changed and change.carried is None:
            _check(change.event)
        fits = draft.header is not None and len(in_header) < EVENT_SLOTS and change.suits_header
        if fits:
            in_header.append(change)
        if not fits or change.needs_group:
            in_group.append(change)
    if draft.header is not None:
        _write_header(draft.header, in_header)
    are_moved = [each.row for each in in_group] != [row for _, row in before if row is not None]
    if are_moved or any(each.is_changed for each in in_group):
        _write_group(draft, in_group)
        new = [each for each in in_group if not each.old or each.old.context != each.event.context]
        declare_contexts(draft, [each.event.context for each in new])


def append_events(draft: Draft, events: Sequence[Event]) -> None:
    """Add events to the group. Where its lists are in order, the earlier ones are not even read."""
    for event in events:
        _check(event)
    table = draft.base.table
    count = table.count("EVENT:USED") or 0
    codes = [_codes_for(event.label) for event in events]
    added: Lists = {"EVENT:TIMES": [_minutes_and_seconds(event.time) for event in events]}
    for name, field in TEXT_FIELDS.items():
        column = [getattr(event, field) for event in events]
        if any(column) or name == "LABELS" or f"EVENT:{name}" in table:
            added[f"EVENT:{name}"] = column
    for key in [*keys_over(table, Entity.EVENTS, count), *(key for row in codes for key in row)]:
        if role_of(key) is Role.CONTENT:
            added[key] = [row.get(key) for row in codes]
    if events and count + len(events) <= MAX_EVENTS and append_entries(draft, count, added):
        draft.set("EVENT:USED", count + len(events))
        declare_contexts(draft, [event.context for event in events])
    else:
        write_events(draft, [*read_events(draft.base), *map(Stored, events)])


def _minutes_and_seconds(time: float) -> tuple[float, float]:
    minutes = math.trunc(time / 60) if math.isfinite(time) else 0
    return float(minutes), time - 60 * minutes


def _check(event: Event) -> None:
    if not isinstance(event, Event):
        raise C3DError(f"events holds Event objects, not {type(event).__name__}")
    if not isinstance(event.time, int | float | np.number) or not abs(event.time) < 1e9:
        raise C3DError(f"the time of event {event.label!r} must be seconds, not {event.time!r}")
    if not all(isinstance(getattr(event, field), str) for field in TEXT_FIELDS.values()):
        raise C3DError(f"the label, context, subject and description of {event} must be text")


def _write_header(header: Fields, events: Sequence[_Change]) -> None:
    old_count = len(header_events(header))
    # Those that the group holds too are listed in the group's order.
    own = [each.slot or 0 for each in events if each.row is None]
    is_in_order = len(events) == old_count and own == sorted(own)
    if is_in_order and not any(each.is_changed for each in events):
        return
    for field, blank in (("event_times", 0.0), ("event_flags", 0), ("event_labels", bytes(4))):
        kept = [blank if each.slot is None else header[field][each.slot] for each in events]
        kept += [blank] * (old_count - len(kept))
        header[field] = [*kept, *header[field][len(kept) :]]
    for slot, each in enumerate(events):
        if each.is_changed:
            header["event_times"][slot] = float(np.float32(each.event.time))
            header["event_key"] = EVENT_KEY
        if each.has_new_label:
            label = each.event.label.encode()[:HEADER_LABEL_SIZE]
            header["event_labels"][slot] = label.ljust(HEADER_LABEL_SIZE)
        if each.carried is not None:
            header["event_flags"][slot] = each.carried.header_flag
    header["event_count"] = len(events)


def _write_group(draft: Draft, events: Sequence[_Change]) -> None:
    table = draft.base.table
    old_times = stored_times(table)
    if table.numbers.processor == Processor.DEC:
        # It has no NaN, so only the last events can be without a time.
        events = sorted(events, key=lambda each: math.isnan(each.event.time))
    is_new = table.group_spelling("EVENT") not in table.groups
    draft.ensure_group("EVENT")
    draft.set("EVENT:USED", len(events))
    times = np.zeros((2, len(events)))
    for at, each in enumerate(events):
        times[:, at] = _minutes_and_seconds(each.event.time)
        if not each.is_changed and each.row is not None and each.row < old_times.shape[1]:
            times[:, at] = old_times[:, each.row]
    # Times that are missing at the end stay missing.
    while times.size and np.isnan(times[1, -1]):
        times = times[:, :-1]
    draft.set("EVENT:TIMES", times, type=ParameterType.FLOAT)
    for name, field in TEXT_FIELDS.items():
        column = [getattr(each.event, field) for each in events]
        if is_new or any(column) or name == "LABELS" or f"EVENT:{name}" in table:
            draft.set(f"EVENT:{name}", column, type=ParameterType.CHAR)
    _write_other_lists(draft, events)


def _codes_for(label: str) -> Row:
    """The icon and the flag by which Nexus tells an event."""
    codes = {}
    for key in keys_where(lambda entry: entry.by_label):
        by_label, default = PARAMETERS[key].by_label or {}, PARAMETERS[key].default or (0,)
        codes[key] = np.int8(by_label.get(label.strip().lower(), default[0]))
    return codes


def _write_other_lists(draft: Draft, events: Sequence[_Change]) -> None:
    """Those that an `Event` does not hold. Where one has no entry, the event's label gives it."""
    old_rows = group_rows(draft.base.table)
    codes = {label: _codes_for(label) for label in {each.event.label for each in events}}
    rows = []
    for each in events:
        if each.carried is not None:
            rows.append(each.carried.entries or {})
        elif each.row is None:
            rows.append(codes[each.event.label])
        elif each.has_new_label:
            rows.append(old_rows[each.row] | codes[each.event.label])
        else:
            rows.append(old_rows[each.row])
    keys = keys_over(draft.base.table, Entity.EVENTS, len(old_rows))
    for key in dict.fromkeys([*keys, *(key for row in rows for key in row)]):
        if role_of(key) is Role.CONTENT:
            pairs = zip(events, rows, strict=True)
            write_list(
                draft, key, [row.get(key, codes[e.event.label].get(key)) for e, row in pairs]
            )
