"""Events as the header's table and the EVENT group hold them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._errors import C3DError
from c3dschema._groups._event_context import declare_contexts
from c3dschema._groups.lists import read_lists, write_list
from c3dschema._parameters.labels import texts
from c3dschema._parameters.table import ParameterTable
from c3dschema._parameters.text import decode_text
from c3dschema._parameters.values import joined_entries
from c3dschema._standard import PARAMETERS, Entity, Role, keys_where, role_of
from c3dschema.structs import ParameterType, Processor
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.header import EVENT_KEY, EVENT_SLOTS

_TEXTS = {"LABELS": "label", "CONTEXTS": "context", "SUBJECTS": "subject"}
_TEXTS |= {"DESCRIPTIONS": "description"}
MAX_EVENTS = 16_384
"""More times than a parameter section has room for."""
_SAME_TIME = 1e-4
_LABEL_SIZE = 4


@dataclass(frozen=True, eq=False)
class Event:
    """Something that happened during a trial.

    Parameters
    ----------
    label
        Such as "Foot Strike".
    time
        Seconds since frame 1 of the uncropped recording.
    context
        Usually "Left", "Right" or "General".
    subject
        Whose event it is.
    description
        Free text.

    Examples
    --------
    >>> strike = c3dschema.read("walk.c3d").events[0]
    >>> strike.label, strike.time, strike.frame_index
    ('Foot Strike', 0.25, 25)
    """

    label: str
    time: float
    context: str = ""
    subject: str = ""
    description: str = ""

    @property
    def frame_index(self) -> int:
        """The nearest frame of the trial that this event was read from, as an array index."""
        rate, first_frame = vars(self).get("_clock", (0, 0))
        if not rate or not math.isfinite(self.time):
            raise C3DError(f"event {self.label!r} has no time, or is not from a trial with a rate")
        return int(math.floor(self.time * rate + 0.5) + 1 - first_frame)

    def _key(self) -> tuple[Any, ...]:
        # A file can lack an event's time, and NaN would make the event unequal to itself.
        time = self.time if self.time == self.time else None
        return self.label, time, self.context, self.subject, self.description

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Event) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())


class Stored(NamedTuple):
    """An event and where it stands: a slot of the header's table, a row of the group, or both."""

    event: Event
    slot: int | None = None
    row: int | None = None


def _as_typed(seconds: float) -> float:
    """The shortest decimal that a stored float stands for."""
    with np.errstate(all="ignore"):
        return float(str(np.float32(seconds)))


def _stored_times(table: ParameterTable) -> NDArray[Any]:
    """(2, events) minutes and seconds."""
    times = joined_entries(table, "EVENT:TIMES")
    if times is None or times.dtype == object:
        return np.zeros((2, 0))
    used = table.count("EVENT:USED")
    if times.ndim == 2 and times.shape[0] != 2 == times.shape[1]:
        return times.T
    if times.shape[:1] == (2,) and (times.ndim > 1 or used in (None, 1)):
        return times.reshape(2, -1, order="F")
    flat = times.ravel(order="F")
    if used and flat.size == 2 * used:
        return flat.reshape(2, -1, order="F")
    return np.stack([np.zeros_like(flat), flat])


def _group_events(table: ParameterTable) -> list[Event]:
    """Lists that are shorter than USED are padded with blanks, and times with NaN."""
    times = _stored_times(table).T.tolist()
    count = max(len(times), *(table.string_count(f"EVENT:{name}") for name in _TEXTS))
    used = table.count("EVENT:USED")
    count = count if used is None else min(count, used)
    if count > MAX_EVENTS:
        raise C3DError(f"the EVENT group lists {count} events; the limit is {MAX_EVENTS}")
    columns = {field: texts(table, f"EVENT:{name}", count) for name, field in _TEXTS.items()}
    times += [[0, math.nan]] * (count - len(times))
    return [
        Event(
            time=round(60 * minutes + _as_typed(seconds), 12),
            **{field: column[row] for field, column in columns.items()},
        )
        for row, (minutes, seconds) in enumerate(times[:count])
    ]


def _header_events(header: Fields | None) -> list[Event]:
    if header is None or header["event_count"] > EVENT_SLOTS:
        return []
    slots = range(header["event_count"])
    labels, times = header["event_labels"], header["event_times"]
    return [Event(decode_text(labels[slot]), _as_typed(times[slot])) for slot in slots]


def read_events(document: Document) -> list[Stored]:
    """The header's events, then the group's. One that stands in both is listed once."""
    return document.memo("events", lambda: _merged_events(document)).copy()


def _merged_events(document: Document) -> list[Stored]:
    rows = [Stored(event, row=row) for row, event in enumerate(_group_events(document.table))]
    stored = []
    for slot, event in enumerate(_header_events(document.header)):
        for row, (other, taken, _) in enumerate(rows):
            is_free = taken is None and abs(other.time - event.time) < _SAME_TIME
            if is_free and other.label[:_LABEL_SIZE].rstrip().upper() == event.label.upper():
                rows[row] = Stored(other, slot, row)
                break
        else:
            stored.append(Stored(event, slot))
    for event, _, _ in stored + rows:
        vars(event)["_clock"] = document.layout.point_rate, document.layout.first_frame
    return stored + rows


def write_events(draft: Draft, events: Sequence[Stored]) -> None:
    """Store events. Each stays where it was if it still fits there; the rest go to the group."""
    before = {(slot, row): event for event, slot, row in read_events(draft.base)}
    in_header, in_group = [], []
    for stored in events:
        event, slot, row = stored
        is_changed = not isinstance(event, Event) or before.get((slot, row)) != event
        if is_changed:
            _check(event)
        is_bare = not (event.context or event.subject or event.description)
        fits_header = is_bare and event.label.isascii() and len(event.label) <= _LABEL_SIZE
        if slot is not None and (not is_changed or (fits_header and row is None)):
            in_header.append((stored, is_changed))
        if row is not None or slot is None or (is_changed and not fits_header):
            in_group.append((stored, is_changed))
    if draft.header is not None:
        _write_header(draft.header, in_header)
    if any(changed for _, changed in in_group) or [stored.row for stored, _ in in_group] != [
        row for _, row in before if row is not None
    ]:
        _write_group(draft, in_group)
        declare_contexts(draft, [stored.event.context for stored, changed in in_group if changed])


def _check(event: Event) -> None:
    if not isinstance(event, Event):
        raise C3DError(f"events holds Event objects, not {type(event).__name__}")
    if not isinstance(event.time, int | float | np.number) or not abs(event.time) < 1e9:
        raise C3DError(f"the time of event {event.label!r} must be seconds, not {event.time!r}")
    if not all(isinstance(getattr(event, field), str) for field in _TEXTS.values()):
        raise C3DError(f"the label, context, subject and description of {event} must be text")


def _write_header(header: Fields, events: Sequence[tuple[Stored, bool]]) -> None:
    old_count = len(_header_events(header))
    slots = [stored.slot for stored, _ in events]
    # Those that the group holds too are listed in the group's order.
    own = [stored.slot or 0 for stored, _ in events if stored.row is None]
    if len(slots) == old_count and own == sorted(own) and not any(c for _, c in events):
        return
    for field, blank in (("event_times", 0.0), ("event_flags", 0), ("event_labels", bytes(4))):
        kept = [header[field][slot] for slot in slots]
        header[field] = [*kept, *[blank] * (old_count - len(kept)), *header[field][old_count:]]
    for slot, (stored, is_changed) in enumerate(events):
        if is_changed:
            header["event_times"][slot] = float(np.float32(stored.event.time))
            header["event_labels"][slot] = stored.event.label.encode().ljust(_LABEL_SIZE)
            header["event_key"] = EVENT_KEY
    header["event_count"] = len(events)


def _write_group(draft: Draft, events: Sequence[tuple[Stored, bool]]) -> None:
    table = draft.base.table
    group, old_times = table.group_spelling("EVENT"), _stored_times(table)
    if table.numbers.processor == Processor.DEC:
        # It has no NaN, so only the last events can be without a time.
        events = sorted(events, key=lambda pair: math.isnan(pair[0].event.time))
    is_new = group not in table.groups
    draft.ensure_group("EVENT")
    draft.set("EVENT:USED", len(events))
    times = np.zeros((2, len(events)))
    for at, ((event, _, row), is_changed) in enumerate(events):
        is_kept = not is_changed and row is not None and row < old_times.shape[1]
        minutes = math.trunc(event.time / 60) if math.isfinite(event.time) else 0
        times[:, at] = old_times[:, row] if is_kept else (minutes, event.time - 60 * minutes)
    # Times that are missing at the end stay missing.
    while times.size and np.isnan(times[1, -1]):
        times = times[:, :-1]
    draft.set("EVENT:TIMES", times, type=ParameterType.FLOAT)
    for name, field in _TEXTS.items():
        column = [getattr(stored.event, field) for stored, _ in events]
        if is_new or any(column) or name == "LABELS" or f"EVENT:{name}" in table:
            draft.set(f"EVENT:{name}", column, type=ParameterType.CHAR)
    _follow_rows(draft, [stored.row for stored, _ in events], is_new)


def _follow_rows(draft: Draft, rows: Sequence[int | None], is_new: bool) -> None:
    """Move the entries of the lists that an `Event` does not hold, such as its icon."""
    table = draft.base.table
    lists = read_lists(table, Entity.EVENTS, len(_group_events(table)))
    if is_new:
        lists |= {key: [] for key in keys_where(lambda entry: entry.default, "EVENT")}
    for key, entries in lists.items():
        if role_of(key) is Role.CONTENT:
            default = PARAMETERS[key].default if key in PARAMETERS else None
            moved = [None if row is None else entries[row] for row in rows]
            if default is not None:
                moved = [default[0] if entry is None else entry for entry in moved]
            if key in table:
                write_list(draft, key, moved)
            else:
                draft.set(key, moved, type=PARAMETERS[key].types[0])
