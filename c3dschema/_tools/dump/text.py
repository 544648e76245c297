"""A byte map as lines of text."""

from __future__ import annotations

import sys
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from c3dschema._arrays.dtypes import Integer
from c3dschema._errors import C3DError
from c3dschema._io.opening import Readable
from c3dschema._tools.dump.fields import ByteRange
from c3dschema._tools.dump.map import ByteMap, _chosen, byte_map, survey_of
from c3dschema._wording import counted, safe
from c3dschema.layout import Finding
from c3dschema.model import Trial

_INLINE_BYTES, _ROW_BYTES, _PREVIEW_BYTES = 8, 16, 64
_CHUNK_BYTES = 1 << 16
_HEX_WIDTH, _PATH_WIDTH, _VALUE_WIDTH, _MAX_VALUE = 3 * _INLINE_BYTES + 2, 42, 14, 60
_ROOMY_COLUMNS = 100
_UNMARKED = ("field", "summary")
_AS_ASCII = bytes(code if 32 <= code < 127 else ord(".") for code in range(256))

Paint = Callable[[str, str], str]
"""From a text and its role (a range's kind, a severity, "heading" or "aside") to styled text."""


@dataclass(frozen=True)
class Focus:
    """The part of a file to show: all of it, or what one of these chooses."""

    section: str | None = None
    parameter: str | None = None
    frame: Integer | slice | None = None
    offset: Integer | slice | None = None

    def ranges(self, mapped: ByteMap) -> Iterable[ByteRange]:
        if not survey_of(mapped).is_c3d:
            raise C3DError(mapped.damage)
        given = [name for name, value in vars(self).items() if value is not None]
        if len(given) > 1:
            raise C3DError(f"choose by {' or by '.join(given)}: one at a time")
        if self.section is not None:
            return mapped.section(self.section)
        if self.parameter is not None:
            return mapped.parameter(self.parameter)
        if self.frame is not None:
            return mapped.frame(self.frame)
        if isinstance(self.offset, slice):
            window = _chosen("byte", self.offset, mapped.size)
            return (_clipped(e, window) for e in mapped.between(window.start, window.stop))
        return mapped if self.offset is None else [mapped.at(self.offset)]


def _clipped(entry: ByteRange, window: range) -> ByteRange:
    if entry.value is not None:
        return entry
    return entry._replace(start=max(entry.start, window.start), stop=min(entry.stop, window.stop))


def value_text(value: Any, limit: int = _MAX_VALUE) -> str:
    """A value on one line, with texts in quotes. A list stops after about `limit` characters."""
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, str):
        return repr(value)
    if not isinstance(value, list):
        return ""
    shown: list[str] = []
    length = 0
    for item in value:
        if length > limit - len(", and 99 more"):
            return f"{', '.join(shown)}, and {len(value) - len(shown):,} more"
        shown.append(value_text(item, limit))
        length += len(shown[-1]) + len(", ")
    return ", ".join(shown)


def meaning_shown(mapped: ByteMap, entry: ByteRange) -> str:
    """A range's meaning. The guides name the header's fields by their 16-bit words, from 1."""
    if not entry.path.startswith("header."):
        return entry.meaning
    start = survey_of(mapped).header_start
    first, last = ((at - start) // 2 + 1 for at in (entry.start, entry.stop - 1))
    return f"{entry.meaning} ({f'word {first}' if first == last else f'words {first}-{last}'})"


def findings_of(mapped: ByteMap) -> list[Finding]:
    """What reading recovered from, in file order."""
    document = survey_of(mapped).document
    found = [] if document is None or mapped.damage else document.findings
    return sorted(found, key=lambda finding: finding.offset)


def unpainted(text: str, role: str) -> str:
    return text


def lines(
    mapped: ByteMap,
    focus: Focus,
    *,
    full: bool = False,
    paint: Paint = unpainted,
    columns: int = sys.maxsize,
) -> Iterator[str]:
    """The dump. Text from the file is escaped, so only `paint` can put control codes in.

    A meaning that does not fit within `columns` goes on a line of its own.
    """
    ranges, full = focus.ranges(mapped), full or isinstance(focus.offset, slice)
    findings, width = findings_of(mapped), max(len(str(mapped.size)), len("offset"))
    offsets, indent = [finding.offset for finding in findings], " " * (width + 2)
    path_width = _PATH_WIDTH if columns >= _ROOMY_COLUMNS else 0

    def row(offset: object, digits: str, path: str, value: str, meaning: str, kind: str) -> str:
        left, path = f"{offset:>{width}}  {digits:{_HEX_WIDTH}} ", path.ljust(path_width)
        fits = len(left) + len(path) + max(len(value), _VALUE_WIDTH) + 3 + len(meaning) < columns
        value = f"{value:{_VALUE_WIDTH}}  " if fits else f"{value}\n{indent}  "
        role = "aside" if kind in _UNMARKED else kind
        return f"{left}{paint(path, kind)} {value}{paint(meaning, role)}"

    if mapped.damage:
        yield paint(f"Damaged: {safe(mapped.damage)}", "error")
    if focus.offset is not None and not isinstance(focus.offset, slice):
        yield _answer(mapped, int(focus.offset))
    yield row("offset", "bytes", "field", "value", "meaning", "aside")
    heading = None
    for entry in ranges:
        start, stop, path, value, _, kind, section, owner = entry
        meaning = meaning_shown(mapped, entry)
        if heading != (owner or section):
            heading = owner or section
            yield paint(f"{indent}{safe(heading)}", "heading")
        digits = mapped.read(start, min(stop, start + _INLINE_BYTES)).hex(" ")
        is_long = stop - start > _INLINE_BYTES
        if is_long:
            digits += " .."
        is_raw = value is None or kind == "reserved" or isinstance(value, bytes)
        shown = counted(stop - start, "byte") if is_raw else value_text(value)
        if kind not in _UNMARKED:
            meaning = f"[{kind}]" if meaning.lower() == kind else f"[{kind}] {meaning}"
        yield row(start, digits, safe(path), shown, safe(meaning), kind)
        if is_long and kind != "summary" and (full or is_raw):
            yield from _hex_rows(mapped, start, stop, width, full)
        for finding in findings[bisect_left(offsets, start) : bisect_left(offsets, stop)]:
            text = f"^ {finding.severity}: {safe(finding.message)} [{finding.rule}]"
            yield indent + paint(text, finding.severity)
    if focus == Focus():
        for finding in findings[bisect_left(offsets, mapped.size) :]:
            yield indent + paint(safe(finding), finding.severity)


def _answer(mapped: ByteMap, offset: int) -> str:
    entry, offset = mapped.at(offset), offset % mapped.size
    part = f"byte {offset - entry.start + 1:,} of {entry.size:,} in " if entry.size > 1 else ""
    stored = mapped.read(offset, offset + 1).hex()
    return f"Byte {offset} (0x{offset:x}) holds 0x{stored}. It is {part}{safe(entry.path)}."


def _hex_rows(mapped: ByteMap, start: int, stop: int, width: int, full: bool) -> Iterator[str]:
    """Rows of hex and ASCII: all, or the first few that are not zero."""
    if not full:
        data = mapped.read(start, min(stop, start + _CHUNK_BYTES))
        if not (rest := data.lstrip(b"\0")):
            return
        start += (len(data) - len(rest)) // _ROW_BYTES * _ROW_BYTES
    end = stop if full else min(stop, start + _PREVIEW_BYTES)
    for chunk in range(start, end, _CHUNK_BYTES):
        data = mapped.read(chunk, min(chunk + _CHUNK_BYTES, end))
        for at in range(0, len(data), _ROW_BYTES):
            row = data[at : at + _ROW_BYTES]
            text = row.translate(_AS_ASCII).decode()
            yield f"{chunk + at:>{width}}    {row.hex(' '):{3 * _ROW_BYTES}} |{text}|"
    if end < stop:
        yield f"{'':{width}}    and {stop - end:,} more bytes"


def dump(
    source: Trial | Readable,
    *,
    section: str | None = None,
    parameter: str | None = None,
    frame: Integer | slice | None = None,
    offset: Integer | slice | None = None,
    full: bool = False,
) -> str:
    """An annotated hex view of a file, or of one part of it.

    A damaged file is shown as far as it goes.

    Parameters
    ----------
    source
        A trial, a path, bytes or a binary stream.
    section
        Show only this section, as `ByteMap.section` names it.
    parameter
        Show only this `GROUP:NAME` or `GROUP`.
    frame, offset
        Show only this frame or byte: an index from 0, or a slice.
    full
        Show all the bytes of long ranges.

    Returns
    -------
    str
        The lines.

    Raises
    ------
    C3DError
        If the part is not there, or the input has no trace of C3D in it.
    """
    focus = Focus(section, parameter, frame, offset)
    return "".join(f"{line}\n" for line in lines(byte_map(source), focus, full=full))
