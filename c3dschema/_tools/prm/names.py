"""Names as PRM takes them: `GROUP:NAME(2,15)`, in any case, abbreviated."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from c3dschema._errors import C3DError, unknown_name

SIGNIFICANT = 6
"""The characters of a name that the original PRM looked at."""
_MOST_CANDIDATES = 12
_REFERENCE = re.compile(r"(?:([^:()]*):)?([^:()]*)(?:\(([^()]*)\))?")

Subscripts = tuple[int | None, ...]
"""Counted from 1. None stands for a whole dimension."""


class Reference(NamedTuple):
    """What was typed, in upper case."""

    group: str | None
    """None without a colon."""
    name: str
    subscripts: Subscripts = ()


def parse_reference(text: str, keys: Collection[str] = ()) -> Reference:
    """`keys` are the file's own, which are taken whole whatever characters they hold."""
    typed = text.strip().upper()
    if typed in keys:
        group, _, name = typed.partition(":")
        return Reference(group, name)
    if not (match := _REFERENCE.fullmatch(typed)):
        raise C3DError(f"{text.strip()!r} is not of the form GROUP:NAME or GROUP:NAME(2,15)")
    group, name, listed = (part and part.strip() for part in match.groups())
    subscripts = tuple(map(_subscript, listed.split(","))) if listed else ()
    if subscripts and not name:
        raise C3DError("subscripts follow the name of a parameter, as in GROUP:NAME(2,15)")
    return Reference(group, name, subscripts)


def _subscript(text: str) -> int | None:
    if not (text := text.strip()):
        return None
    if not re.fullmatch(r"[+-]?[0-9]{1,9}", text):
        raise C3DError(f"{text!r} is not a subscript: write whole numbers with commas between")
    return int(text)


def candidates(typed: str, names: Collection[str]) -> list[str]:
    """The name itself, or else those that it abbreviates, or else those that begin like it."""
    if typed in names:
        return [typed]
    if abbreviated := [name for name in names if name.startswith(typed)]:
        return abbreviated
    # LABELS2 goes on where LABELS ends, so a file that lacks it must not give LABELS instead.
    stem = typed.rstrip("0123456789")
    return [name for name in names if name[:SIGNIFICANT] == typed[:SIGNIFICANT] and name != stem]


def resolve(kind: str, typed: str, names: Collection[str], prefix: str = "") -> str:
    """The one name that `typed` stands for. `prefix` goes before names in messages."""
    found = candidates(typed, names)
    if not found:
        raise unknown_name(kind, prefix + typed, (prefix + name for name in names))
    if len(found) > 1:
        more = len(found) - _MOST_CANDIDATES
        listed = ", ".join(found[:_MOST_CANDIDATES]) + (f" and {more} more" if more > 0 else "")
        raise C3DError(f"the {kind} name {prefix}{typed} is ambiguous: it can be {listed}")
    return found[0]


def written(numbers: Subscripts) -> str:
    """Subscripts or dimensions as they are typed."""
    listed = ",".join("" if number is None else str(number) for number in numbers)
    return f"({listed})" if listed else ""
