"""Text in files."""

from __future__ import annotations

OLD_CODE_PAGES = ("cp1252", "latin-1")
"""What text that is no UTF-8 is read as, in this order."""


def decode_text(stored: bytes) -> str:
    """Text without its padding: UTF-8, or else Windows-1252, or else Latin-1."""
    stored = stored.partition(b"\0")[0].rstrip(b" ")
    try:
        return stored.decode()
    except UnicodeDecodeError:
        pass
    try:
        return stored.decode(OLD_CODE_PAGES[0])
    except UnicodeDecodeError:
        return stored.decode(OLD_CODE_PAGES[1])


def decode_lines(data: bytes, width: int, count: int) -> list[str]:
    """`count` texts of `width` bytes each."""
    if width == 0:
        return [""] * count
    return [decode_text(data[start : start + width]) for start in range(0, len(data), width)]
