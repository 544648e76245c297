"""Comparing two files: by what they mean, or field by field."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from fnmatch import fnmatchcase

import numpy as np

from c3dschema._document.document import Document
from c3dschema._document.regions import Kind, regions_of, unusable_sections
from c3dschema._errors import C3DError
from c3dschema._groups.force_platform import channel_keys
from c3dschema._io.opening import Readable
from c3dschema._layout.facts import CAMERA_MASK, ROTATION
from c3dschema._parameters.editor import Editor
from c3dschema._parameters.values import joined_entries
from c3dschema._standard import Entity, Role, meaning_of, standard_key
from c3dschema._standard.units import length_symbol
from c3dschema._tools.diff._difference import Difference
from c3dschema._tools.diff._events import event_differences, order_events_as
from c3dschema._tools.diff._fields import field_differences, unequal_bytes
from c3dschema._tools.diff._plates import plate_differences
from c3dschema._tools.diff._signals import (
    ROUNDING,
    ChannelComparison,
    PointComparison,
    RotationComparison,
    Tolerances,
    is_signal_text,
)
from c3dschema._tools.diff.parameters import parameter_differences
from c3dschema._wording import counted, option
from c3dschema.model import Trial, opened_document

__all__ = ["Difference", "diff"]


def diff(
    a: Trial | Readable,
    b: Trial | Readable,
    *,
    tolerance: float | None = None,
    point_tolerance: float | None = None,
    analog_tolerance: float | None = None,
    relative_tolerance: float = 0.0,
    ignore: Iterable[str] | str = (),
    bytes: bool = False,
    data_only: bool = False,
) -> list[Difference]:
    """How one file differs from another in what it means, or in its bytes.

    Parameters
    ----------
    a, b
        The old and the new: each a trial, a path, bytes or a binary stream.
    tolerance
        In physical units. By default it is what the two encodings can tell apart.
    point_tolerance, analog_tolerance
        Tolerances for points and for channels, in place of `tolerance`. With a tolerance for
        points, residuals and cameras are not compared.
    relative_tolerance
        A fraction of each value.
    ignore
        Patterns for names, such as `MANUFACTURER:*`.
    bytes
        List the fields whose bytes differ instead.
    data_only
        Compare only coordinates, residuals, samples, force plates and the times of events.

    Returns
    -------
    list of Difference
        Empty if the two mean the same.

    Raises
    ------
    C3DError
        If a file cannot be read, a tolerance is negative, or `bytes` comes with a tolerance or
        with `data_only`.

    Examples
    --------
    >>> trial = c3dschema.read("walk.c3d")
    >>> c3dschema.diff(trial, trial.convert("mips"))
    []
    """
    given = [tolerance, point_tolerance, analog_tolerance, relative_tolerance]
    for value in (each for each in given if each is not None):
        if not isinstance(value, int | float | np.number) or not 0 <= value < math.inf:
            raise C3DError(f"a tolerance is a finite number of 0 or more, not {value!r}")
    if bytes and any(given):
        raise C3DError("a comparison of bytes takes no tolerance")
    if bytes and data_only:
        raise C3DError(f"give either {option('bytes')} or {option('data_only')}")
    point, analog = (tolerance if own is None else own for own in given[1:3])
    limits = Tolerances(point, analog, tolerance, relative_tolerance, data_only)
    patterns = [pattern.upper() for pattern in ([ignore] if isinstance(ignore, str) else ignore)]
    with opened_document(a) as old, nullcontext(old) if b is a else opened_document(b) as new:
        found = list(field_differences(old, new) if bytes else _meaning(old, new, limits))
    return [
        difference
        for difference in found
        if not any(p == (name := difference.name.upper()) or fnmatchcase(name, p) for p in patterns)
    ]


def _meaning(old: Document, new: Document, limits: Tolerances) -> Iterator[Difference]:
    yield from _timing(old, new, limits.data_only)
    if old.header is None or new.header is None:
        if limits.data_only:
            yield from plate_differences(old, new, {}, limits.relative)
        else:
            yield from parameter_differences(old.table, new.table, lambda _: False, limits.relative)
        return
    starts, count = _common_frames(old, new)
    unusable = {*unusable_sections(old), *unusable_sections(new)}
    channels = ChannelComparison(old, new, starts, count)
    events = list(event_differences(old, new, limits.data_only))
    if limits.data_only:
        yield from _length_unit(old, new)
        yield from plate_differences(old, new, channels.pairs, limits.relative)
    else:
        yield from _parameters(old, new, channels, bool(events), unusable, limits.relative)
    yield from PointComparison(old, new, starts, count).differences(limits)
    yield from channels.differences(limits)
    if ROTATION not in unusable:
        yield from RotationComparison(old, new, starts, count).differences(limits)
    yield from events
    sections = _sections(old, new, {CAMERA_MASK, ROTATION} - unusable)
    yield from (each for each in sections if not limits.data_only or each.name == ROTATION)


def _length_unit(old: Document, new: Document) -> Iterator[Difference]:
    """The same numbers in another unit are other coordinates."""
    before, after = (length_symbol(each.table.text("POINT:UNITS")) for each in (old, new))
    if before and after and before != after:
        yield Difference("changed", "parameter", "POINT:UNITS", f"{before!r} -> {after!r}")


def _parameters(
    old: Document,
    new: Document,
    channels: ChannelComparison,
    events_differ: bool,
    unusable: set[str],
    relative: float,
) -> Iterator[Difference]:
    # Other lists go by position, so they compare only while what they run over is the same.
    changed = set()
    if any(list(range(len(labels))) != list(channels.pairs.values()) for labels in channels.labels):
        changed.add(Entity.CHANNELS)
    if events_differ or old.table.count("EVENT:USED") != new.table.count("EVENT:USED"):
        changed.add(Entity.EVENTS)

    def is_skipped(key: str) -> bool:
        """Whether a parameter is encoding, or is compared as part of a signal or an event."""
        meaning, group = meaning_of(key), standard_key(key).partition(":")[0]
        if meaning is None or (group in unusable and not key.endswith(":DATA_START")):
            return False
        if meaning.role is Role.LAYOUT or meaning.runs_over in changed:
            return True
        return is_signal_text(meaning) or (group == "EVENT" and meaning.role is Role.BOOKKEEPING)

    renumbered = _with_channels_of(old, new, channels.pairs)
    if Entity.EVENTS not in changed:
        order_events_as(old, new, renumbered)
    yield from parameter_differences(old.table, renumbered.table, is_skipped, relative)


def _timing(old: Document, new: Document, data_only: bool) -> Iterator[Difference]:
    if old.header is None or new.header is None:
        if old.header is not new.header:
            yield Difference("added" if old.header is None else "removed", "trial", "frames")
        return
    facts = {
        "frame count": (old.layout.frame_count, new.layout.frame_count),
        "first frame": (old.layout.first_frame, new.layout.first_frame),
    }
    if not data_only:
        facts["interpolation gap"] = old.header["max_gap"], new.header["max_gap"]
    for name, (before, after) in facts.items():
        if before != after:
            yield Difference("changed", "trial", name, f"{before} -> {after}")
    rates = old.layout.point_rate, new.layout.point_rate
    if not math.isclose(*rates, rel_tol=ROUNDING):
        yield Difference("changed", "parameter", "POINT:RATE", "{:.7g} -> {:.7g} Hz".format(*rates))


def _common_frames(old: Document, new: Document) -> tuple[tuple[int, int], int]:
    """Where the compared frames start in each file, and how many they are.

    Frames of the same number are compared, unless one file is only numbered differently.
    """
    counts = old.layout.frame_count, new.layout.frame_count
    shift = new.layout.first_frame - old.layout.first_frame
    starts = max(shift, 0), max(-shift, 0)
    overlap = min(count - start for count, start in zip(counts, starts, strict=True))
    return ((0, 0), min(counts)) if counts[0] == counts[1] or overlap <= 0 else (starts, overlap)


def _with_channels_of(old: Document, new: Document, pairs: dict[int, int]) -> Editor:
    """The second file's parameters, with its plates' channels numbered as in the first."""
    editor = Editor(new.table)
    numbers = {twin + 1: index + 1 for index, twin in pairs.items() if twin != index}
    renumber = np.vectorize(lambda number: numbers.get(number, number), otypes=[np.int64])
    for key in channel_keys() if numbers else ():
        stored = joined_entries(new.table, key)
        if stored is not None and stored.size and stored.dtype.kind in "iu":
            editor.set(key, renumber(stored))
    return editor


def _sections(old: Document, new: Document, decoded: set[str]) -> Iterator[Difference]:
    """The named sections whose bytes only their owner can read. Zeros at the end are padding."""
    before, after = (
        {
            name: region.content
            for region in regions_of(document)
            for name in region.names
            if region.kind == Kind.SECTION and name not in decoded
        }
        for document in (old, new)
    )
    for name, content in {**before, **after}.items():
        if name not in before or name not in after:
            size = counted(content.size, "byte")
            yield Difference("removed" if name in before else "added", "section", name, size)
            continue
        shorter, longer = sorted((before[name], content), key=lambda source: source.size)
        _, first = unequal_bytes(shorter, longer)
        if first is None and any(c.any() for c in longer.slice(shorter.size, longer.size).chunks()):
            first = shorter.size
        if first is not None:
            message = f"{before[name].size} -> {content.size} bytes, which differ from byte {first}"
            yield Difference("changed", "section", name, message)
