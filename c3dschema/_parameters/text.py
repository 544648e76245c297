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
    if width == 0 or not data.strip(b" "):
        return [""] * (len(data) // width if width else count)
    if data.isascii() and b"\0" not in data:
        text = data.decode()
        # Single words that each start a line and end in padding are split far quicker than cut.
        is_padded = " " not in text[::width] and text[width - 1 :: width].isspace()
        if is_padded and text.isprintable() and len(words := text.split()) * width == len(text):
            return words
        return [text[start : start + width].rstrip(" ") for start in range(0, len(text), width)]
    return [decode_text(data[start : start + width]) for start in range(0, len(data), width)]


def decode_names(names: list[bytes]) -> list[str]:
    """`decode_text` in upper case for each, and all at once where none has anything to decode."""
    joined = b"\n".join(names)
    if joined.isascii() and b"\0" not in joined and b" \n" not in joined + b"\n":
        decoded = joined.decode().upper().split("\n")
        if len(decoded) == len(names):
            return decoded
    return [decode_text(name).upper() for name in names]
