"""What the specification says of each standard group and parameter."""

from __future__ import annotations

import re

from c3dschema._standard.columns import Need, StandardParameter
from c3dschema._standard.dictionary import GROUPS

__all__ = ["GROUPS", "PARAMETERS", "Need", "StandardParameter", "describe", "standard_key"]

PARAMETERS = {
    f"{group}:{name}": parameter
    for group, standard in GROUPS.items()
    for name, parameter in standard.parameters.items()
}

GROUP_MISSPELLINGS = {
    "EVENT": ("EVENTS",),
    "FORCE_PLATFORM": ("FORCE_PLATEFORM", "FORCE_PLATFORMS"),
}
PARAMETER_MISSPELLINGS = {"ANALOG:OFFSET": "ANALOG:OFFSETS"}

_RIGHT_GROUPS = {wrong: right for right, each in GROUP_MISSPELLINGS.items() for wrong in each}
_RIGHT_KEYS = {wrong: right for right, wrong in PARAMETER_MISSPELLINGS.items()}
_CONTINUATION = re.compile(r"(.*[A-Z])([2-9]|[1-9][0-9]{1,2})")


def standard_key(key: str) -> str:
    """A "GROUP" or "GROUP:NAME" in upper case, with a known misspelling put right."""
    group, colon, name = key.partition(":")
    key = f"{_RIGHT_GROUPS.get(group, group)}{colon}{name}"
    return _RIGHT_KEYS.get(key, key)


def parameter_named(key: str) -> StandardParameter | None:
    """The standard parameter that a key spells or continues, as POINT:LABELS2 does."""
    if known := PARAMETERS.get(standard_key(key)):
        return known
    match = _CONTINUATION.fullmatch(key)
    first = PARAMETERS.get(standard_key(match[1])) if match else None
    return first if first and first.shape != () else None


def describe(key: str) -> str:
    """What a standard "GROUP" or "GROUP:NAME" is for, in any case; empty if it is not one."""
    key = standard_key(key.strip().upper().removesuffix(":"))
    if known := GROUPS.get(key) or PARAMETERS.get(key):
        return known.description
    if match := _CONTINUATION.fullmatch(key):
        first = PARAMETERS.get(standard_key(match[1]))
        if first and first.shape != ():
            return f"{first.description} (part {match[2]})"
    return ""
