"""The trial behind a tool's first argument, for tools that use its data."""

from __future__ import annotations

from c3dschema.model import _loading
from c3dschema.model._input import Readable
from c3dschema.model._trial import Trial


def given_trial(source: Trial | Readable) -> Trial:
    """A trial to use in a `with` block, which leaves the caller's own trial open."""
    return source.copy() if isinstance(source, Trial) else _loading.open(source)
