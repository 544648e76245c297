"""What the tools that take a trial or a file have in common."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from c3dschema.model._document import Document
from c3dschema.model._input import Readable
from c3dschema.model._loading import load
from c3dschema.model._trial import Trial


def document_of(source: Trial | Readable) -> Document:
    """A trial's document, or a file's, read whole and without warnings."""
    return (source if isinstance(source, Trial) else load(source))._document


@contextmanager
def opened_document(source: Trial | Readable) -> Iterator[Document]:
    """Like `document_of`, but a file's frames stay on disk, and it is closed after the block."""
    with source.copy() if isinstance(source, Trial) else load(source, lazy=True) as trial:
        yield trial._document


def some(items: Sequence[object], most: int = 4) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
