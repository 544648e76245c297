"""What each point stands for, its unit, and whose it is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from c3dschema._document.draft import Draft
from c3dschema._errors import C3DError, unknown_name
from c3dschema._groups.subjects import _prefix_of, owners, subjects_of
from c3dschema._parameters.table import POINT_TYPE_LISTS, ParameterTable
from c3dschema.structs import ParameterType


class PointKind(StrEnum):
    """What the three numbers of a point are."""

    MARKER = "marker"
    ANGLE = "angle"
    FORCE = "force"
    MOMENT = "moment"
    POWER = "power"
    SCALAR = "scalar"
    REACTION_FORCE = "reaction_force"
    REACTION_MOMENT = "reaction_moment"
    REACTION_POINT = "reaction_point"
    OTHER = "other"
    """In a list of POINT:TYPE_GROUPS that the format does not define."""


class Meaning(NamedTuple):
    kind: PointKind
    unit: str

    @property
    def is_position(self) -> bool:
        return self.kind in (PointKind.MARKER, PointKind.REACTION_POINT)


_LISTED = (PointKind.ANGLE, PointKind.FORCE, PointKind.MOMENT, PointKind.POWER, PointKind.SCALAR)
_KINDS_BY_STEM = {kind.name: kind for kind in _LISTED}
_REACTION_PARTS = {
    ".F": (PointKind.REACTION_FORCE, "FORCE"),
    ".M": (PointKind.REACTION_MOMENT, "MOMENT"),
    ".P": (PointKind.REACTION_POINT, None),
}


def _stated_unit(table: ParameterTable, stem: str | None) -> str:
    stated = table.text(f"POINT:{stem}_UNITS").strip() if stem else ""
    return stated or "deg" * (stem == "ANGLE")


def list_stems(table: ParameterTable) -> dict[str, str]:
    """The key of each list of points, with the STEM of its POINT:STEM_UNITS."""
    groups = [name.upper() for name in table.strings("POINT:TYPE_GROUPS")]
    stems = dict(zip(groups[::2], groups[1::2], strict=False))
    names = (key.partition(":")[2] for key in type_list_keys(table))
    # A list of any other name could be LABELS itself.
    names = (name for name in names if name not in ("LABELS", "DESCRIPTIONS", "UNITS"))
    return {f"POINT:{name}": stems.get(name) or name.removesuffix("S") for name in names}


def kind_of_list(key: str) -> PointKind:
    name = key.partition(":")[2]
    fallback = PointKind.MARKER if "MARKER" in name else PointKind.OTHER
    return _KINDS_BY_STEM.get(name.removesuffix("S"), fallback)


def _listed(table: ParameterTable) -> Iterator[tuple[str, Meaning]]:
    for key, stem in list_stems(table).items():
        if key == "POINT:REACTIONS":
            for suffix, (kind, part_stem) in _REACTION_PARTS.items():
                meaning = Meaning(kind, _stated_unit(table, part_stem))
                yield from ((label + suffix, meaning) for label in table.strings(key))
        else:
            kind = kind_of_list(key)
            meaning = Meaning(kind, _stated_unit(table, kind.name if kind in _LISTED else stem))
            yield from ((label, meaning) for label in table.strings(key) if label)


def meanings(table: ParameterTable, labels: Sequence[str]) -> list[Meaning]:
    """The kind and unit of each point. A list may name it with or without its subject's prefix."""
    listed = dict(reversed(list(_listed(table))))
    prefixes = [prefix for _, prefix in subjects_of(table) if prefix]
    units = table.strings("POINT:UNITS")
    own_units = units if len(units) > 1 else []
    length, found = "".join(units[:1]).strip(), []
    for index, label in enumerate(labels):
        bare = label.removeprefix(_prefix_of(label, prefixes))
        meaning = listed.get(label) or listed.get(bare) or Meaning(PointKind.MARKER, "")
        if meaning.is_position and not meaning.unit:
            meaning = meaning._replace(unit="".join(own_units[index : index + 1]).strip() or length)
        found.append(meaning)
    return found


def kinds_named(names: str | Iterable[str]) -> set[PointKind]:
    """Kinds by name, in any case, singular or plural. "reaction" is all three parts."""
    known = {str(kind): {kind} for kind in PointKind}
    known["reaction"] = {kind for kind, _ in _REACTION_PARTS.values()}
    kinds = set()
    for name in [names] if isinstance(names, str) else names:
        if (word := str(name).lower().removesuffix("s")) not in known:
            raise C3DError(f"{name!r} is no kind of point: use {', '.join(known)}")
        kinds |= known[word]
    return kinds


def declare_kind(draft: Draft, label: str, name: str, unit: str | None) -> None:
    """Move a point into the list of a kind; a marker is in none."""
    kind, *others = kinds_named(name)
    if others or kind not in (PointKind.MARKER, *_LISTED):
        raise C3DError(f"a point can be declared as marker, {', '.join(_LISTED)}; not as {name!r}")
    key, stem = f"POINT:{kind.name}S", kind.name
    for other in list_stems(draft.table):
        if label in (members := draft.table.strings(other)) and kind_of_list(other) != kind:
            draft.set(other, [each for each in members if each != label], type=ParameterType.CHAR)
    members = draft.table.strings(key)
    if kind == PointKind.MARKER:
        shared = draft.table.text("POINT:UNITS").strip()
    else:
        shared = _stated_unit(draft.table, stem) if set(members) - {label} else ""
    if unit and shared and unit != shared:
        raise C3DError(f"all {kind}s of a file share one unit, here {shared!r}, not {unit!r}")
    if kind == PointKind.MARKER:
        return
    if label not in members:
        draft.set(key, [*members, label], type=ParameterType.CHAR)
    if unit := unit or _stated_unit(draft.table, stem):
        draft.set(f"POINT:{stem}_UNITS", unit)
    groups = draft.table.strings("POINT:TYPE_GROUPS")
    pairs = list(zip(groups[::2], groups[1::2], strict=False))
    if (pair := (f"{stem}S", stem)) not in pairs:
        draft.set("POINT:TYPE_GROUPS", list(zip(*pairs, pair, strict=True)))


def matching(
    table: ParameterTable,
    labels: Sequence[str],
    kind: str | Iterable[str] | None,
    subject: str | None,
) -> list[int]:
    """The indices of the points of a kind and a subject. None stands for any."""
    indices = list(range(len(labels)))
    if kind is not None:
        kinds, found = kinds_named(kind), meanings(table, labels)
        indices = [index for index in indices if found[index].kind in kinds]
    if subject is not None:
        if subject not in (names := [name for name, _ in subjects_of(table)]):
            raise unknown_name("subject", subject, names)
        owner = owners(table, labels)
        indices = [index for index in indices if owner[index] == subject]
    return indices


def type_list_keys(table: ParameterTable) -> list[str]:
    """The parameters that list points of a kind, by label."""
    names = [*POINT_TYPE_LISTS, *(name.upper() for name in table.strings("POINT:TYPE_GROUPS"))]
    return [key for key in dict.fromkeys(f"POINT:{name}" for name in names) if table.strings(key)]
