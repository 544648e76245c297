"""The specification as data: the dictionary of parameters, rules, units and types of plate.

Only this package keeps lists of parameter names. Everything else asks it what a parameter is, so
that supporting one more is one more line in `dictionary`. `columns` says what a line can hold.
"""

from c3dschema._standard.columns import SIGNALS, Entity, Need, Quantity, Role, StandardParameter
from c3dschema._standard.dictionary import (
    GROUP_MISSPELLINGS,
    GROUPS,
    PARAMETER_MISSPELLINGS,
    PARAMETERS,
)
from c3dschema._standard.look_up import (
    describe,
    entry_for,
    group_counting,
    keeps_types,
    keys_where,
    meaning_of,
    needed_keys,
    role_of,
    specified,
    standard_key,
)

__all__ = [
    "GROUPS",
    "GROUP_MISSPELLINGS",
    "PARAMETERS",
    "PARAMETER_MISSPELLINGS",
    "SIGNALS",
    "Entity",
    "Need",
    "Quantity",
    "Role",
    "StandardParameter",
    "describe",
    "entry_for",
    "group_counting",
    "keeps_types",
    "keys_where",
    "meaning_of",
    "needed_keys",
    "role_of",
    "specified",
    "standard_key",
]
