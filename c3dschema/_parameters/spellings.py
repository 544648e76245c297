"""The bytes for a text, in the code page that its file uses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from c3dschema._errors import C3DError
from c3dschema._parameters.table import MAX_ENTRIES, is_text, text_width, why_unreadable
from c3dschema._parameters.text import OLD_CODE_PAGES, decode_text
from c3dschema.structs._parsing.base import Fields


def encode_text(text: str, limit: int = MAX_ENTRIES) -> bytes:
    """A text as UTF-8."""
    if "\0" in text:
        raise C3DError(f"the text {text!r} holds a zero byte, which would end it")
    try:
        return _within(limit, text.encode())
    except UnicodeEncodeError:
        raise C3DError(f"the text {text!r} is not valid Unicode") from None


def _within(limit: int, stored: bytes) -> bytes:
    if len(stored) > limit:
        raise C3DError(f"a text of {len(stored)} bytes is too long: the most is {limit}")
    return stored


class Spellings:
    """How some records spell the texts that go beyond ASCII.

    Other readers compare bytes, so a name that is spelt in two ways is two names to them.
    """

    def __init__(self, records: Sequence[Fields]) -> None:
        self.records = records

    @cached_property
    def _stored(self) -> dict[str, bytes]:
        stored: dict[str, bytes] = {}
        for record in self.records:
            for line in _lines_beyond_ascii(record):
                stored.setdefault(decode_text(line), line)
        return stored

    def encode(self, text: str) -> bytes:
        """A known text as it was stored, and a new one in the same code page where it fits."""
        if text.isascii():
            return encode_text(text)
        if text in self._stored:
            return self._stored[text]
        if "\0" not in text and self._wants_old_code_page(text):
            for code_page in OLD_CODE_PAGES:
                with suppress(UnicodeEncodeError):
                    stored = text.encode(code_page)
                    # A few such texts happen to be valid UTF-8, and would read as other letters.
                    if decode_text(stored) == text.rstrip(" "):
                        return _within(MAX_ENTRIES, stored)
        return encode_text(text)

    def _wants_old_code_page(self, text: str) -> bool:
        """The texts that it starts with decide, such as a subject's prefix; or else all of them."""
        witnesses = [known for known in self._stored if text.startswith(known)] or self._stored
        in_utf8 = sum(self._stored[known] == known.encode() for known in witnesses)
        return len(witnesses) > 2 * in_utf8


def _lines_beyond_ascii(record: Fields) -> Iterator[bytes]:
    """Those of a record's values and description, without their padding."""
    lines = []
    is_readable = record["group_id"] > 0 and not why_unreadable(record)
    if is_readable and is_text(record) and not record["data"].isascii():
        data, width = record["data"], text_width(record)
        lines = [data[start : start + width] for start in range(0, len(data), width)]
    for line in [*lines, record.get("description", b"")]:
        line = line.partition(b"\0")[0].rstrip(b" ")
        if not line.isascii():
            yield line
