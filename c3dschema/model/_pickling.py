"""The attributes that users give a trial, as far as they can go in its pickle."""

from __future__ import annotations

import io
import pickle
from typing import Any

from c3dschema._errors import warn


def picklable(attributes: dict[str, Any], *, besides: type) -> dict[str, Any]:
    """Those that pickle. Each of the others warns, and does not keep the trial from being pickled.

    Values of the type `besides` are not tried, since they may lead back to the trial.
    """

    class Probe(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            return id(value) if isinstance(value, besides) else None

    kept = {}
    for name, value in attributes.items():
        try:
            Probe(io.BytesIO()).dump(value)
            kept[name] = value
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            warn(f"the trial's attribute {name} is left out of the copy: {error}")
    return kept
