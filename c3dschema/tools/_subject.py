"""What the tools that take a trial or a file have in common."""

from __future__ import annotations

from collections.abc import Sequence

from c3dschema.model._document import Document
from c3dschema.model._input import Readable
from c3dschema.model._loading import load
from c3dschema.model._trial import Trial


def document_of(source: Trial | Readable, *, lazy: bool = True) -> Document:
    """A trial's document, or a file's, read without warnings."""
    return (source if isinstance(source, Trial) else load(source, lazy=lazy))._document


def some(items: Sequence[object], most: int = 4) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
