"""Choosing, adding and renaming points and channels, with every list that names them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from c3dschema.arrays._dtypes import Records, frame_dtype, point_words
from c3dschema.arrays._recode import subset
from c3dschema.layout import Encoding
from c3dschema.layout._table import POINT_TYPE_LISTS, Table, entry_shape
from c3dschema.model._describe import set_frames
from c3dschema.model._document import Document
from c3dschema.model._draft import Draft
from c3dschema.model._labels import labels_of, texts
from c3dschema.model._masks import mask_columns, mask_slots, write_masks
from c3dschema.model._plate_lists import plate_entries, renumbered, write_plates
from c3dschema.model._sources import Computed, held
from c3dschema.structs import ParameterType

_TEXT_LISTS = {"POINT": ("DESCRIPTIONS", "LONG_NAMES"), "ANALOG": ("DESCRIPTIONS", "UNITS")}
_REACTION_PARTS = (".F", ".M", ".P")


def rewrite_frames(
    draft: Draft,
    encoding: Encoding,
    fill: Callable[[Records, slice, Records], None],
    others: Sequence[Document] = (),
) -> None:
    """Give a draft the frames that `fill(old, indices, out)` makes from its document's.

    `others` are the further documents that `fill` reads from.
    """
    base = draft.base

    def fill_block(start: int, stop: int, out: Records) -> None:
        fill(base.records(start, stop), slice(start, stop), out)

    count, old_size = base.layout.frame_count, base.encoding.frame_size
    frames = Computed(frame_dtype(encoding), count, fill_block, old_size)
    inputs = [document.frames for document in (base, *others)]
    set_frames(draft, held(frames, *inputs), encoding=encoding)


def parallel_lists(table: Table, group: str, count: int) -> dict[str, list[Any]]:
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


def type_list_keys(table: Table) -> list[str]:
    """The parameters that list points of a kind, by label."""
    names = [*POINT_TYPE_LISTS, *(name.upper() for name in table.strings("POINT:TYPE_GROUPS"))]
    return [key for key in dict.fromkeys(f"POINT:{name}" for name in names) if table.strings(key)]


def _follow_point_labels(draft: Draft, renames: Mapping[str, str | None], kept: set[str]) -> None:
    """Rename or drop labels in the point-type lists."""
    for key in type_list_keys(draft.table):
        old = draft.table.strings(key)
        if old != draft.base.table.strings(key):
            continue  # This edit has already set it.
        new = [renames.get(label, label) for label in old]
        if key == "POINT:REACTIONS":
            new = [_new_stem(stem, renames, kept) for stem in old]
        if new != old:
            draft.set(key, [label for label in new if label is not None])


def _new_stem(stem: str, renames: Mapping[str, str | None], kept: set[str]) -> str | None:
    """A reaction stays while one of its parts does, and follows parts that keep their suffix."""
    parts = [stem + suffix for suffix in _REACTION_PARTS]
    if kept.intersection(parts) or not renames.keys() & parts:
        return stem
    renamed = ((renames.get(part) or "", part[-2:]) for part in parts)
    return next((label[:-2] for label, suffix in renamed if label.endswith(suffix)), None)


def select(document: Document, points: Sequence[int], channels: Sequence[int]) -> Document:
    """Some of the points and channels, in the order given."""
    old, table = document.encoding, document.table
    keeps_points = list(points) == list(range(old.point_count))
    keeps_channels = list(channels) == list(range(old.channel_count))
    if keeps_points and keeps_channels:
        return document

    def fill(stored: Records, _: slice, out: Records) -> None:
        if points:
            point_words(out["points"])[...] = np.take(point_words(stored["points"]), points, axis=1)
        if channels:
            out["analog"] = np.take(stored["analog"], channels, axis=2)

    draft = Draft(document)
    rewrite_frames(draft, subset(old, points, channels), fill)
    if not keeps_points:
        labels = _reorder_lists(draft, "POINT", old.point_count, points)
        dropped = set(labels_of(table, "POINT", old.point_count)) - set(labels)
        _follow_point_labels(draft, dict.fromkeys(dropped), set(labels))
        if slots := mask_slots(document):
            column = mask_columns(document)
            candidates = [new for new, index in enumerate(points) if index in slots]
            write_masks(draft, labels, candidates, lambda new: column(points[new]))
    if not keeps_channels:
        _reorder_lists(draft, "ANALOG", old.channel_count, channels)
        if plates := plate_entries(table):
            numbers: dict[int, int | None] = dict.fromkeys(range(1, old.channel_count + 1))
            numbers |= {index + 1: new + 1 for new, index in enumerate(channels)}
            _store_renumbered(draft, renumbered(plates, numbers), len(plates))
    return draft.commit()


def _store_renumbered(draft: Draft, plates: list[Any], old_count: int) -> None:
    if len(plates) < old_count:
        write_plates(draft, plates)
    elif rows := [plate["CHANNEL"] for plate in plates if "CHANNEL" in plate]:
        draft.set("FORCE_PLATFORM:CHANNEL", np.stack(rows, axis=-1))


def _reorder_lists(draft: Draft, group: str, count: int, order: Sequence[int]) -> list[str]:
    lists = parallel_lists(draft.table, group, count)
    chosen = {name: [entries[index] for index in order] for name, entries in lists.items()}
    if group == "POINT" and not order:
        chosen.pop("UNITS", None)
    write_lists(draft, group, chosen)
    return chosen["LABELS"]


def relabel(document: Document, group: str, labels: list[str]) -> Document:
    draft, key = Draft(document), f"{group}:LABELS"
    # Entries beyond those in use stay.
    draft.set(key, labels + document.table.strings(key)[len(labels) :], type=ParameterType.CHAR)
    if group == "POINT":
        follow_new_labels(draft)
    return draft.commit()


def follow_new_labels(draft: Draft) -> None:
    """Keep kinds and masks with their points, after POINT:LABELS has changed in a draft."""
    base, count = draft.base, draft.base.encoding.point_count
    old, new = labels_of(base.table, "POINT", count), labels_of(draft.table, "POINT", count)
    kept = {label for label, now in zip(old, new, strict=True) if label == now}
    renames = {was: now for was, now in zip(old, new, strict=True) if was not in kept}
    if old == new:
        return
    _follow_point_labels(draft, renames, set(new))
    if slots := mask_slots(base):
        listed = base.table.strings("CAMERA_MASK:LABELS")
        for index, slot in slots.items():
            listed[slot] = new[index]
        draft.set("CAMERA_MASK:LABELS", listed)


def set_entry(draft: Draft, key: str, count: int, index: int, text: str | None) -> None:
    """Change one text of a parallel list, if a text is given."""
    if text is not None:
        entries = texts(draft.table, key, max(count, draft.table.string_count(key)))
        entries[index] = text
        draft.set(key, entries)
