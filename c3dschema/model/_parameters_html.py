"""What a notebook shows of the parameters: a folded table for each group."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from c3dschema._html import folded, table
from c3dschema._wording import counted, some
from c3dschema.model._looked_up import Group, Parameter

_MOST_ENTRIES = 60


def parameters_html(groups: Mapping[str, Group]) -> str:
    heads = ["Name", "Type", "Value", "Description"]
    tables = (
        folded(
            f"{name}: {counted(len(group.parameters), 'parameter')}",
            table(heads, [_parameter_row(each) for each in group.parameters.values()]),
        )
        for name, group in groups.items()
    )
    return "".join(tables) or table(["No parameters"], [])


def _parameter_row(parameter: Parameter) -> tuple[str, str, str, str]:
    if not parameter.readable:
        return parameter.name, "unreadable", "", parameter.description
    shape = ", ".join(map(str, parameter.dimensions))
    type = parameter.type.name.lower() + (f" ({shape})" if shape else "")
    entries = np.ravel(parameter.record_value, order="F")
    texts = [each if isinstance(each, str) else f"{each:g}" for each in entries.tolist()]
    return parameter.name, type, some(texts, _MOST_ENTRIES), parameter.description
