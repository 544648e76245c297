"""What the specification says of each standard group and parameter."""

from __future__ import annotations

import re

from c3dschema.layout._table import GROUP_MISSPELLINGS, PARAMETER_MISSPELLINGS
from c3dschema.tools._standard._groups import GROUPS
from c3dschema.tools._standard._model import Need, StandardParameter

__all__ = ["GROUPS", "PARAMETERS", "Need", "StandardParameter", "describe"]

PARAMETERS = {
    f"{group}:{name}": parameter
    for group, standard in GROUPS.items()
    for name, parameter in standard.parameters.items()
}

_RIGHT_GROUPS = {wrong: right for right, each in GROUP_MISSPELLINGS.items() for wrong in each}
_RIGHT_KEYS = {wrong: right for right, wrong in PARAMETER_MISSPELLINGS.items()}
_CONTINUATION = re.compile(r"(.*[A-Z])([2-9]|[1-9][0-9]{1,2})")


def describe(key: str) -> str:
    """What a standard "GROUP" or "GROUP:NAME" is for, in any case; empty if it is not one."""
    group, _, name = key.strip().upper().partition(":")
    group = _RIGHT_GROUPS.get(group, group)
    if not name:
        return GROUPS[group].description if group in GROUPS else ""
    key = f"{group}:{name}"
    if parameter := PARAMETERS.get(_RIGHT_KEYS.get(key, key)):
        return parameter.description
    if match := _CONTINUATION.fullmatch(key):
        first = PARAMETERS.get(_RIGHT_KEYS.get(match[1], match[1]))
        if first and first.shape != ():
            return f"{first.description} (part {match[2]})"
    return ""
