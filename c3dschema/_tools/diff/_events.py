"""Events in any order, from the header or the group."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

import numpy as np

from c3dschema._document.document import Document
from c3dschema._groups.event import Event, read_events
from c3dschema._groups.lists import read_lists, reordered, write_lists
from c3dschema._parameters.editor import Editor
from c3dschema._standard import Entity
from c3dschema._tools.diff._difference import Difference
from c3dschema._tools.diff._pairing import matches, unpaired


def order_events_as(old: Document, new: Document, editor: Editor) -> None:
    """Put the second file's icons and the like in the order of the first one's events."""
    before, after = (
        [_identity(each.event) for each in read_events(document) if each.row is not None]
        for document in (old, new)
    )
    if before != after and sorted(before) == sorted(after):
        rows = defaultdict(list)
        for row, identity in enumerate(after):
            rows[identity].append(row)
        order = [rows[identity].pop(0) for identity in before]
        write_lists(editor, reordered(read_lists(new.table, Entity.EVENTS, len(after)), order))


def _time(event: Event) -> str:
    """The header's time is one float, so it has only seven digits."""
    with np.errstate(over="ignore"):
        return str(np.float32(event.time) + 0)


def _name(event: Event) -> tuple[str, str]:
    return event.label, event.context


def _identity(event: Event) -> tuple[str, ...]:
    """What is compared of an event."""
    return *_name(event), event.subject, event.description, _time(event)


def _pairs(before: list[Event], after: list[Event]) -> dict[int, int]:
    """For each event, the index of the most similar one that the second file has at its time."""
    pairs: dict[int, int] = {}

    def pair_by(key: Callable[[Event], Hashable], lost: list[int], gained: list[int]) -> None:
        keys = [key(before[index]) for index in lost], [key(after[index]) for index in gained]
        pairs.update({lost[at]: gained[twin] for at, twin in matches(*keys).items()})

    for key in (_identity, lambda event: (*_name(event), _time(event))):
        pair_by(key, *unpaired(pairs, len(before), len(after)))
    lost, gained = unpaired(pairs, len(before), len(after))
    # An event that the other file has at another time was moved, and not renamed.
    moved = {_name(before[index]) for index in lost} & {_name(after[index]) for index in gained}
    pair_by(
        _time,
        [index for index in lost if _name(before[index]) not in moved],
        [index for index in gained if _name(after[index]) not in moved],
    )
    return pairs


def _described(event: Event) -> tuple[str, str]:
    details = f"at {event.time:.7g} s", event.context, event.subject, event.description
    return event.label, ", ".join(filter(None, details))


def event_differences(old: Document, new: Document, data_only: bool) -> Iterator[Difference]:
    before, after = ([stored.event for stored in read_events(each)] for each in (old, new))
    pairs = _pairs(before, after)
    lost, gained = unpaired(pairs, len(before), len(after))
    yield from (Difference("removed", "event", *_described(before[index])) for index in lost)
    yield from (Difference("added", "event", *_described(after[index])) for index in gained)
    for index, twin in () if data_only else sorted(pairs.items()):
        first, second = before[index], after[twin]
        changes = [f"renamed to {second.label!r}"] if first.label != second.label else []
        for name in ("context", "subject", "description"):
            if getattr(first, name) != getattr(second, name):
                changes.append(f"{name} {getattr(first, name)!r} -> {getattr(second, name)!r}")
        if changes:
            message = f"at {first.time:.7g} s, {'; '.join(changes)}"
            yield Difference("changed", "event", first.label, message)
