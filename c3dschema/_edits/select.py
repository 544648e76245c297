"""Choosing some of a trial's points, channels or subjects, and giving signals new labels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress, zip_longest

import numpy as np

from c3dschema._arrays.dtypes import Key
from c3dschema._arrays.recode import subset
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.regions import rotation_extent
from c3dschema._document.write_layout import set_columns
from c3dschema._edits.assign import assign_points
from c3dschema._errors import C3DError, warn
from c3dschema._groups.event import read_events, write_events
from c3dschema._groups.force_platform import (
    new_channel_numbers,
    plate_entries,
    renumbered,
    write_channel_numbers,
    write_plates,
)
from c3dschema._groups.frame_sections import keep_rotations, mask_columns, mask_slots, write_masks
from c3dschema._groups.lists import (
    Lists,
    name_in_descriptions,
    read_rows,
    reordered,
    row_count,
    signal_lists,
    write_lists,
    write_rows,
)
from c3dschema._groups.point import PointKind, declare_kind, kinds_named, matching
from c3dschema._groups.references import (
    follow_channel_references,
    follow_in_label_lists,
    follow_new_labels,
)
from c3dschema._groups.subjects import (
    NAMES,
    PREFIXES,
    Subjects,
    keep_details,
    keep_owners,
    row_name,
    state_use_of_prefixes,
    subject_name,
)
from c3dschema._layout.facts import ROTATION
from c3dschema._parameters.labels import (
    check_new_labels,
    labels_of,
    made_unique,
    position_named,
    texts,
)
from c3dschema._standard import PARAMETERS, Entity, Role, keys_where
from c3dschema._wording import either, some
from c3dschema.structs import ParameterType


def labels_in(document: Document, group: str) -> list[str]:
    encoding = document.encoding
    counts = {"POINT": encoding.point_count, "ANALOG": encoding.channel_count}
    count = rotation_extent(document).entries if group == ROTATION else counts[group]
    return labels_of(document.table, group, count)


def relabel(document: Document, group: str, labels: list[str]) -> Document:
    draft = Draft(document)
    _write_labels(draft, group, labels)
    return draft.commit()


def _write_labels(draft: Draft, group: str, labels: list[str]) -> None:
    key, table = f"{group}:LABELS", draft.base.table
    # Entries beyond those in use stay.
    draft.set(key, labels + table.strings(key)[len(labels) :], type=ParameterType.CHAR)
    if group != ROTATION:
        pairs = enumerate(zip(labels_in(draft.base, group), labels, strict=True))
        name_in_descriptions(
            draft, group, len(labels), [at for at, (old, new) in pairs if old != new]
        )
    if group == "POINT":
        follow_new_labels(draft)
    if group == "ANALOG":
        follow_channel_references(draft, range(len(labels)))


def strip_prefixes(document: Document) -> Document:
    """Points and rotations without their subject's prefix. Each point stays its subject's."""
    draft, subjects = Draft(document), Subjects(document.table)
    if any(prefixes := document.table.strings(PREFIXES)):
        _name_subjects_without_prefixes(draft, prefixes)
    for group in ("POINT", ROTATION):
        old = labels_in(document, group)
        new = [subjects.bare(label) or label for label in old]
        _check_distinct(old, new)
        if new != old:
            _write_labels(draft, group, new)
    old = labels_in(document, "POINT")
    keep_owners(draft, labels_of(draft.table, "POINT", len(old)), list(map(subjects.owner, old)))
    return draft.commit()


def _name_subjects_without_prefixes(draft: Draft, prefixes: list[str]) -> None:
    names = texts(draft.table, NAMES, max(len(prefixes), draft.table.string_count(NAMES)))
    # A subject that went by its prefix needs a name now.
    named = [
        subject_name(name, prefix) for name, prefix in zip_longest(names, prefixes, fillvalue="")
    ]
    if named != names:
        draft.set(NAMES, named, type=ParameterType.CHAR)
    draft.set(PREFIXES, [""] * len(prefixes))
    state_use_of_prefixes(draft)


def _check_distinct(old: list[str], new: list[str]) -> None:
    sources = defaultdict(set)
    for before, after in zip(old, new, strict=True):
        sources[after].add(before)
    for label, labels in sources.items():
        if len(labels) > 1:
            one, other, *_ = sorted(labels)
            raise C3DError(
                f"{one!r} and {other!r} would both be labelled {label!r}: "
                f"take one person first, with {either('select(subject=...)', '--subject')}"
            )


def select(document: Document, points: Sequence[int], channels: Sequence[int]) -> Document:
    """Some of the points and channels, in the order given."""
    old = document.encoding
    keeps_points = list(points) == list(range(old.point_count))
    keeps_channels = list(channels) == list(range(old.channel_count))
    if keeps_points and keeps_channels:
        return document

    draft = Draft(document)
    columns = document.columns.chosen("points", points).chosen("analog", channels)
    set_columns(draft, columns, subset(old, points, channels))
    if not keeps_points:
        _follow_points(draft, points)
    if not keeps_channels:
        _follow_channels(draft, channels)
    return draft.commit()


def with_gaps(
    document: Document, keys: Sequence[Key], kind: str | Iterable[str] | None, subject: str | None
) -> Document:
    """Add a point that is never seen for each absent label, of the kind and subject asked for."""
    table, labels = document.table, labels_in(document, "POINT")
    named = [str(key) for key in keys if isinstance(key, str)]
    absent = [key for key in named if position_named(table, "POINT", len(labels), key) is None]
    if not absent:
        return document
    check_new_labels("point", absent)
    candidates = [labels[index] for index in matching(table, labels, kind, subject)]
    _warn_of_near_misses(
        absent, [each for each in candidates if each not in named], Subjects(table)
    )

    draft, added = Draft(document), list(range(len(labels), len(labels) + len(absent)))
    nowhere = np.full((document.layout.frame_count, len(absent), 3), np.nan, np.float32)
    assign_points(draft, added, absent, nowhere)
    if kind is not None and PointKind.MARKER not in (kinds := kinds_named(kind)):
        if len(kinds) != 1:
            raise C3DError(f"missing point {absent[0]!r} would need a kind: select one kind")
        for index in added:
            declare_kind(draft, labels + absent, index, min(kinds), None)
    if subject is not None:
        owners = [*map(Subjects(table).owner, labels), *[subject] * len(absent)]
        keep_owners(draft, labels + absent, owners)
    return draft.commit()


def _warn_of_near_misses(absent: list[str], left_out: list[str], subjects: Subjects) -> None:
    """A gap in place of `Ann:LASI` or `lasi` would hide data that the trial has."""
    by_name = {subjects.bare(label).casefold(): label for label in left_out}
    by_name |= {label.casefold(): label for label in left_out}
    pairs = ((label, by_name.get(label.casefold())) for label in absent)
    if misses := [f"{label!r} beside {near!r}" for label, near in pairs if near]:
        warn(
            f"a point is made a gap, though the trial has a similar label: {some(misses)}. "
            "If they are the same point, strip the prefixes or rename it"
        )


def _follow_lists(draft: Draft, kind: str, lists: Lists, order: Sequence[int]) -> None:
    """Reorder the lists. Warn if a repeated label now refers to another signal than before."""
    write_lists(draft, reordered(lists, order))
    labels, keys = next(iter(lists.values())), list(lists)
    was_first = {label: index for index, label in reversed(list(enumerate(labels)))}
    is_first = {labels[index]: index for index in reversed(order)}
    for label, index in is_first.items():
        if label and index != (old := was_first[label]):
            other = [key for key in keys if not np.array_equal(lists[key][old], lists[key][index])]
            entries = f", with other entries in {some(other)}" if other else ""
            warn(f"{label!r} now reads the {kind} that was {made_unique(labels)[index]!r}{entries}")
            return


def _follow_points(draft: Draft, points: Sequence[int]) -> None:
    base, kept = draft.base, set(points)
    lists = signal_lists(base.table, Entity.POINTS, base.encoding.point_count)
    labels = lists["POINT:LABELS"]
    _follow_lists(draft, "point", lists, points)
    follow_in_label_lists(draft, [label if at in kept else None for at, label in enumerate(labels)])
    chosen = [labels[index] for index in points]
    keep_owners(draft, chosen, list(map(Subjects(base.table).owner, chosen)))
    if slots := mask_slots(base):
        column = mask_columns(base)
        candidates = [new for new, index in enumerate(points) if index in slots]
        write_masks(draft, chosen, candidates, lambda new: column(points[new]))


def _follow_channels(draft: Draft, channels: Sequence[int]) -> None:
    table, count = draft.base.table, draft.base.encoding.channel_count
    _follow_lists(draft, "channel", signal_lists(table, Entity.CHANNELS, count), channels)
    follow_channel_references(draft, channels)
    before = plate_entries(table)
    after = renumbered(before, new_channel_numbers(count, channels))
    if len(after) < len(before):
        write_plates(draft, after)
    elif after:
        write_channel_numbers(draft, after)


def only_subject(document: Document, name: str) -> Document:
    """Keep one subject. The others go, with their events, results and rotations."""
    table, draft = document.table, Draft(document)
    subjects = Subjects(table)

    def is_kept(reference: str) -> bool:
        """An entry that names no subject concerns the whole trial, and is kept."""
        return subjects.meant_by(reference) in ("", name)

    rows = read_rows(table, Entity.SUBJECTS, row_count(table, Entity.SUBJECTS))
    _keep_rows(draft, Entity.SUBJECTS, [row_name(row) == name for row in rows])
    for key in keys_where(lambda p: p.refers_to is Entity.SUBJECTS and p.role is Role.CONTENT):
        if (entity := PARAMETERS[key].runs_over) is not None:
            references = texts(table, key, row_count(table, entity))
            _keep_rows(draft, entity, [is_kept(reference) for reference in references])
    keep_details(draft, table, name)
    write_events(draft, [each for each in read_events(document) if is_kept(each.event.subject)])

    labels = labels_in(document, "POINT")
    keep_owners(draft, labels, [name] * len(labels))
    poses = labels_in(document, ROTATION)
    own = [index for index, label in enumerate(poses) if is_kept(subjects.named_in(label))]
    if len(own) < len(poses):
        keep_rotations(draft, own)
    return draft.commit()


def _keep_rows(draft: Draft, entity: Entity, are_kept: Sequence[bool]) -> None:
    if not all(are_kept):
        rows = read_rows(draft.table, entity, len(are_kept))
        write_rows(draft, entity, len(rows), list(compress(rows, are_kept)))
