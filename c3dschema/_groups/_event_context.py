"""The EVENT_CONTEXT group, which viewers take an event's colour and side from."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from c3dschema._document.draft import Draft
from c3dschema._parameters.labels import texts
from c3dschema.structs import ParameterType

_COLOURS = {"Left": (192, 0, 0), "Right": (0, 192, 0)}
_OTHER_COLOUR = (0, 0, 192)


def declare_contexts(draft: Draft, contexts: Iterable[str]) -> None:
    """Add the contexts that the group lacks."""
    table = draft.table
    known = table.strings("EVENT_CONTEXT:LABELS")[: table.count("EVENT_CONTEXT:USED")]
    new = [name for name in dict.fromkeys(map(str.rstrip, contexts)) if name and name not in known]
    if not new:
        return

    def padded(name: str, count: int) -> list[float]:
        return [*table.values(f"EVENT_CONTEXT:{name}").tolist(), *[0] * count][:count]

    draft.ensure_group("EVENT_CONTEXT")
    count = len(known) + len(new)
    descriptions = texts(table, "EVENT_CONTEXT:DESCRIPTIONS", len(known)) + [""] * len(new)
    colours = padded("COLOURS", 3 * len(known))
    colours += [level for name in new for level in _COLOURS.get(name, _OTHER_COLOUR)]
    draft.set("EVENT_CONTEXT:USED", count)
    draft.set("EVENT_CONTEXT:LABELS", known + new)
    draft.set("EVENT_CONTEXT:DESCRIPTIONS", descriptions, type=ParameterType.CHAR)
    draft.set("EVENT_CONTEXT:ICON_IDS", padded("ICON_IDS", count))
    draft.set("EVENT_CONTEXT:COLOURS", np.reshape(colours, (count, 3)).T)
