"""Writing the type lists, so that each point has the kind that it is meant to have."""

from __future__ import annotations

from collections.abc import Sequence

from c3dschema._errors import C3DError, warn
from c3dschema._groups.point import (
    LISTED_KINDS,
    REACTION_PARTS,
    Listing,
    PointKind,
    TypeLists,
    kind_of_list,
    kinds_named,
    meanings,
    stated_unit,
    unit_key,
)
from c3dschema._parameters.editor import Editor
from c3dschema.structs import ParameterType

_PLAIN_MARKERS = "POINT:MARKERS"
"""For a marker that another point's entry would name otherwise, as `Knee` names `Bob:Knee`."""


def declare_list(editor: Editor, key: str, stem: str | None = None) -> None:
    """Name a type list in TYPE_GROUPS, with the STEM of its POINT:STEM_UNITS."""
    name = key.partition(":")[2]
    groups = editor.table.strings("POINT:TYPE_GROUPS")
    if name not in map(str.upper, groups):
        pairs = list(zip(groups[::2], groups[1::2], strict=False))
        if len(groups) % 2:
            pairs.append((groups[-1], groups[-1].removesuffix("S")))
        pairs.append((name, stem or name.removesuffix("S")))
        editor.set("POINT:TYPE_GROUPS", list(zip(*pairs, strict=True)))


def _enter(editor: Editor, key: str, entries: Sequence[str]) -> None:
    listed = editor.table.strings(key)
    if new := [entry for entry in dict.fromkeys(entries) if entry not in listed]:
        editor.set(key, [*listed, *new], type=ParameterType.CHAR)


def _kind(listings: Sequence[Listing]) -> PointKind:
    if not listings:
        return PointKind.MARKER
    key, suffix = listings[0]
    return REACTION_PARTS[suffix][0] if suffix else kind_of_list(key)


def keep_kinds(editor: Editor, labels: Sequence[str], wanted: Sequence[Sequence[Listing]]) -> None:
    """Change the type lists until each point is listed as wanted, and no further."""
    lists = TypeLists(editor.table)
    if [found[:1] for found in lists.listings(labels)] == [list(each[:1]) for each in wanted]:
        return
    fitting = [_that_fit(label, each) for label, each in zip(labels, wanted, strict=True)]
    _drop_wrong_entries(editor, lists, labels, fitting)

    found = TypeLists(editor.table).listings(labels)
    missing: dict[str, list[str]] = {}
    for label, listings, now in zip(labels, fitting, found, strict=True):
        if now[:1] != listings[:1]:
            key, suffix = listings[0] if listings else Listing(_PLAIN_MARKERS)
            missing.setdefault(key, []).append(label.removesuffix(suffix))
    for key, entries in missing.items():
        if not editor.table.strings(key):
            declare_list(editor, key)
        _enter(editor, key, entries)

    found = TypeLists(editor.table).listings(labels)
    for label, before, now in zip(labels, wanted, found, strict=True):
        if _kind(now) != _kind(before):
            warn(
                f"point {label!r} was a {_kind(before)} and is now a {_kind(now)}: "
                "the parts of a reaction are known by labels that end in .F, .M and .P"
            )


def _that_fit(label: str, listings: Sequence[Listing]) -> list[Listing]:
    """A part of a reaction that has lost its suffix goes to the list that has the same unit."""
    fitting = []
    for listing in listings:
        if label.endswith(listing.suffix):
            fitting.append(listing)
        elif stem := REACTION_PARTS[listing.suffix][1]:
            fitting.append(Listing(f"POINT:{stem}S"))
    return fitting


def _drop_wrong_entries(
    editor: Editor, lists: TypeLists, labels: Sequence[str], wanted: Sequence[Sequence[Listing]]
) -> None:
    """Replace an entry that names a wrong point by the whole labels of the right ones."""
    wrong: set[tuple[str, str]] = set()
    right: dict[tuple[str, str], list[str]] = {}
    for label, listings in zip(labels, wanted, strict=True):
        for mention in lists.mentions(label):
            place = mention.key, mention.entry
            if mention.listing in listings:
                right.setdefault(place, []).append(label.removesuffix(mention.suffix))
            else:
                wrong.add(place)
    for key in sorted({key for key, _ in wrong}):
        entries: list[str] = []
        for entry in editor.table.strings(key):
            is_wrong = (key, entry) in wrong
            entries += dict.fromkeys(right.get((key, entry), [])) if is_wrong else [entry]
        editor.set(key, entries, type=ParameterType.CHAR)


def declare_kind(
    editor: Editor, labels: Sequence[str], index: int, name: str, unit: str | None
) -> None:
    """Move a point into the list of a kind; a marker is in none."""
    kind, *others = kinds_named(name)
    if others or kind not in (PointKind.MARKER, *LISTED_KINDS):
        allowed = ", ".join(LISTED_KINDS)
        raise C3DError(f"a point can be declared as marker, {allowed}; not as {name!r}")
    _check_shared_unit(editor, labels, index, kind, unit)
    key, wanted = f"POINT:{kind.name}S", TypeLists(editor.table).listings(labels)
    kept = [listing for listing in wanted[index] if _kind([listing]) == kind]
    if kind != PointKind.MARKER:
        kept = kept or [Listing(key)]
        _enter(editor, key, [] if Listing(key) in wanted[index] else [labels[index]])
        if unit := unit or stated_unit(editor.table, kind.name):
            editor.set(unit_key(kind.name), unit)
        declare_list(editor, key)
    # Points that share a label share their kind too.
    wanted = [
        kept if label == labels[index] else old for label, old in zip(labels, wanted, strict=True)
    ]
    _drop_wrong_entries(editor, TypeLists(editor.table), labels, wanted)
    keep_kinds(editor, labels, wanted)


def _check_shared_unit(
    editor: Editor, labels: Sequence[str], index: int, kind: PointKind, unit: str | None
) -> None:
    if kind == PointKind.MARKER:
        shared = editor.table.text("POINT:UNITS").strip()
    else:
        others = meanings(editor.table, [label for label in labels if label != labels[index]])
        shared = next((other.unit for other in others if other.unit_key == unit_key(kind.name)), "")
    if unit and shared and unit != shared:
        raise C3DError(f"all {kind}s of a file share one unit, here {shared!r}, not {unit!r}")
