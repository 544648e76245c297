"""The byte map: which field each byte of a file belongs to."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any, overload

from construct import Struct

from c3dschema._arrays.dtypes import Integer
from c3dschema._document import regions as stored
from c3dschema._document.document import Document
from c3dschema._errors import C3DError, OutOfRangeError, UnknownNameError, unknown_name
from c3dschema._io.opening import Readable
from c3dschema._io.sources import Source
from c3dschema._layout.facts import FRAMES as FRAMES_IN_CONTENTS, PROLOGUE_SIZE
from c3dschema._parameters.table import ParameterTable, key_named, name_of
from c3dschema._tools.dump.fields import (
    ByteRange,
    FramesRegion,
    MappedRegion,
    RecordsRegion,
    StructRegion,
    frame_struct,
    section_struct,
)
from c3dschema._tools.dump.survey import Survey, survey
from c3dschema._wording import counted
from c3dschema.model import Trial
from c3dschema.structs import BLOCK
from c3dschema.structs._parsing.walker import RecordWalker
from c3dschema.structs.header import header
from c3dschema.structs.parameters import PROLOGUE
from c3dschema.structs.records import link_size
from c3dschema.structs.sections import UNKNOWN_SECTION

HEADER, PARAMETERS, FRAMES, UNKNOWN = "header", "parameters", "frames", "unknown"
MAX_RECORDS_IN_FULL = 4096
"""With more records than this, an overview has one range for each."""

_MAX_STRAY_RUNS = 16
_MAX_STRAY_BYTES = 255 * BLOCK
_MAX_STRAY_TRIES = 1000
_NAME = re.compile(rb"(?=[^\0]{2}([A-Z][A-Z0-9_]{1,126}))")


def regions(found: Survey) -> list[MappedRegion]:
    """In file order, and none empty. What nothing accounts for is unknown."""
    known = [region for region in _known(found) if region.start < region.stop]
    lists = [region for region in known if isinstance(region, RecordsRegion)]
    for region in lists:
        region.is_brief = sum(len(each.records) for each in lists) > MAX_RECORDS_IN_FULL
    tiled: list[MappedRegion] = []
    position = 0
    for following in (*known, None):
        stop = following.start if following else found.source.size
        if position < stop:
            tiled.append(_unknown(found, position, stop))
        if following:
            tiled.append(following)
            position = following.stop
    return tiled


def _unknown(found: Survey, start: int, stop: int) -> MappedRegion:
    if found.document is None:
        return MappedRegion(
            start, stop, UNKNOWN, UNKNOWN, "unknown", "Bytes that could not be parsed"
        )
    if start < found.parameters_start:
        path = "before_parameters"
    else:
        path = "after_parameters" if start < found.document.layout.frames_start else "after_frames"
    return MappedRegion(start, stop, UNKNOWN, path, "unknown", "Bytes that nothing points to")


def _known(found: Survey) -> Iterator[MappedRegion]:
    start, size = found.header_start, found.source.size
    meaning = "Zero bytes that some writers put first"
    yield MappedRegion(0, start, HEADER, "leading_zeros", "padding", meaning)
    if found.header is not None:
        place = start, min(start + BLOCK, size), HEADER, HEADER
        yield StructRegion(*place, "field", "The header", header(found.numbers), found.header)
    if found.document is None:
        yield from _parameters(found)
        return
    for region in stored.regions_of(found.document):
        assert region.start is not None
        stop = region.start + region.content.size
        end = stop + region.padding.size
        if region.kind == stored.Kind.PARAMETERS:
            yield from _parameters(found)
            yield from _after_records(found.source, found.document.table, stop, end)
        elif region.kind == stored.Kind.FRAMES:
            yield from _frames(found.document, stop, end)
        elif region.names:
            yield _section(found.document, region.names, region.start, stop)
            name = region.names[0]
            yield _padding(found.source, stop, end, name, f"sections.{name}.padding")


def _parameters(found: Survey) -> Iterator[MappedRegion]:
    start, table = found.parameters_start, found.table
    if found.prologue is not None:
        place = start, start + PROLOGUE_SIZE, PARAMETERS, PARAMETERS
        yield StructRegion(*place, "field", "The start of the section", PROLOGUE, found.prologue)
    if table is not None:
        place = table.start, table.start + table.size, PARAMETERS, "parameters.records"
        meaning = counted(len(table.records), "record")
        yield RecordsRegion(*place, "field", meaning, table, table.records, table.group_names)


def _padding(source: Source, start: int, stop: int, section: str, path: str) -> MappedRegion:
    if any(chunk.any() for chunk in source.slice(start, stop).chunks()):
        return MappedRegion(
            start, stop, section, path, "slack", "Unused bytes that are not all zero"
        )
    return MappedRegion(start, stop, section, path, "padding", "Zero bytes")


def _after_records(
    source: Source, table: ParameterTable, start: int, stop: int
) -> Iterator[MappedRegion]:
    """Damage can end the list early. Records beyond it are shown, though no reader gets there."""
    names, path = dict(table.group_names), "after_parameters"
    for run in range(_MAX_STRAY_RUNS):
        stray = _stray_records(table, source.peek(start, min(stop, start + _MAX_STRAY_BYTES)))
        if stray is None:
            break
        first, last = start + stray.start, start + stray.start + stray.size
        groups = (record for record in stray.records if record["group_id"] < 0)
        names = {-record["group_id"]: name_of(record) for record in groups} | names
        yield _padding(source, start, first, PARAMETERS, path)
        place = first, last, PARAMETERS, f"{path}.records[{run}]"
        meaning = f"{counted(len(stray.records), 'record')} past the end of the list, not read"
        yield RecordsRegion(*place, "slack", meaning, table, stray.records, names)
        start = last
    yield _padding(source, start, stop, PARAMETERS, path)


def _stray_records(table: ParameterTable, window: bytes) -> ParameterTable | None:
    """The first run of records that starts with a valid record, unless it is beyond the limits."""
    for match in islice(_NAME.finditer(window), _MAX_STRAY_TRIES):
        chain = RecordWalker(table.numbers, window[match.start() :])
        first = chain.whole(0)
        if first and first["next_offset"] == link_size(first) and first["name"] in match[1]:
            try:
                records, size = chain.walk()
            except C3DError:
                return None
            return ParameterTable(table.numbers, records, match.start(), size)
    return None


def _frames(document: Document, stop: int, end: int) -> Iterator[MappedRegion]:
    layout = document.layout
    yield _for_each_frame(document, layout.frames_start, FRAMES, FRAMES, *frame_struct(document))
    if stored.ends_mid_frame(document):
        meaning = f"Not a whole frame, which takes {layout.encoding.frame_size:,} bytes"
        yield MappedRegion(stop, end, FRAMES, "after_frames", "unknown", meaning)
    else:
        yield _padding(document.source, stop, end, FRAMES, "after_frames")


def _section(document: Document, names: tuple[str, ...], start: int, stop: int) -> MappedRegion:
    name, meaning = names[0], UNKNOWN_SECTION.content.docs
    try:
        if declared := section_struct(document, names):
            return _for_each_frame(document, start, name, f"sections.{name}", *declared)
    except C3DError as error:
        meaning = f"This section cannot be read: {error}"
    return MappedRegion(start, stop, name, f"sections.{name}", "unknown", meaning)


def _for_each_frame(
    document: Document, start: int, section: str, path: str, schema: Struct, content: str
) -> MappedRegion:
    count, size = document.layout.frame_count, schema.sizeof()
    meaning = f"{counted(count, 'frame')} of {counted(size, 'byte')}: {content}"
    place = start, start + count * size, section, path
    return FramesRegion(*place, "summary", meaning, document, schema)


_WINDOW_BYTES = 8192
_UNUSED_KINDS = ("padding", "slack", "reserved", UNKNOWN)
_SECTION_ALIASES = {"data": FRAMES, FRAMES_IN_CONTENTS.lower(): FRAMES}


class ByteMap(Sequence[ByteRange]):
    """Ranges that cover each byte of a file once, in order. Get one from `byte_map`.

    All the frames are one range. The methods look closer, and read only the bytes that they are
    asked about.
    """

    def __init__(self, found: Survey) -> None:
        self._survey, self._regions = found, regions(found)
        for file in found.source.files:
            file.add_borrower(self)
        self._window = 0, b""
        """The bytes that were last read, and their offset: most reads are a few bytes further."""

    @property
    def size(self) -> int:
        """Bytes in the file."""
        return self._survey.source.size

    @property
    def damage(self) -> str | None:
        """Why `read` refuses the file, and what was assumed instead; None if it reads."""
        damage, guess = self._survey.damage, self._survey.guess
        return f"{damage}; numbers are shown as {guess}, which is a guess" if guess else damage

    @cached_property
    def _ranges(self) -> list[ByteRange]:
        return [entry for region in self._regions for entry in region.overview()]

    def __len__(self) -> int:
        return len(self._ranges)

    def __iter__(self) -> Iterator[ByteRange]:
        return iter(self._ranges)

    @overload
    def __getitem__(self, index: Integer) -> ByteRange: ...
    @overload
    def __getitem__(self, index: slice) -> list[ByteRange]: ...
    def __getitem__(self, index: Integer | slice) -> ByteRange | list[ByteRange]:
        return self._ranges[index]

    def __repr__(self) -> str:
        sections = ", ".join(dict.fromkeys(region.section for region in self._regions))
        return f"<ByteMap of {self.size} bytes: {sections or 'empty'}>"

    def read(self, start: Integer, stop: Integer) -> bytes:
        """The bytes between two offsets.

        Parameters
        ----------
        start, stop
            Offsets from 0. `stop` is not included.
        """
        start, stop, (first, data) = max(int(start), 0), int(stop), self._window
        if start < first or stop > first + len(data):
            first, data = start, self._survey.source.peek(start, max(stop, start + _WINDOW_BYTES))
            self._window = first, data
        return data[start - first : max(stop - first, 0)]

    def at(self, offset: Integer) -> ByteRange:
        """The smallest field that holds a byte.

        Parameters
        ----------
        offset
            From 0. A negative one counts from the end.

        Raises
        ------
        C3DError
            If the file has no such byte.
        """
        start = _chosen("byte", offset, self.size).start
        return next(self._detail(start, start + 1))

    def between(
        self, start: Integer | None = None, stop: Integer | None = None
    ) -> Iterator[ByteRange]:
        """The smallest fields that overlap the bytes `[start:stop]`.

        Parameters
        ----------
        start, stop
            Offsets, as in a slice.

        Raises
        ------
        C3DError
            If they select no byte.
        """
        chosen = _chosen("byte", slice(start, stop), self.size)
        return self._detail(chosen.start, chosen.stop)

    def _detail(self, start: int, stop: int) -> Iterator[ByteRange]:
        for region in self._regions:
            if region.start < stop and start < region.stop:
                yield from region.detail(start, stop)

    def frame(self, index: Integer | slice) -> Iterator[ByteRange]:
        """Every field of a frame or a slice of frames, with their rotations and camera masks.

        Parameters
        ----------
        index
            An index from 0, or a slice.

        Raises
        ------
        C3DError
            If it selects no frame.
        """
        document = self._survey.document
        chosen = _chosen("frame", index, document.layout.frame_count if document else 0)
        return chain.from_iterable(
            region.detail(*(region.start + i * region.frame_size for i in (chosen[0], chosen.stop)))
            for region in self._regions
            if isinstance(region, FramesRegion)
        )

    def parameter(self, name: str) -> Iterator[ByteRange]:
        """The fields of a parameter and its continuations, or of a group and its parameters.

        Parameters
        ----------
        name
            `GROUP:NAME` or `GROUP`, in any case.

        Raises
        ------
        C3DError
            If the file has no such record.
        """
        lists = [region for region in self._regions if isinstance(region, RecordsRegion)]
        keyed = [(r.key(index), r, index) for r in lists for index in range(len(r.records))]
        wanted, table = {str(name).strip().upper().removesuffix(":")}, self._survey.table
        if table is not None:
            key = key_named(table, name)
            wanted |= {key.removesuffix(":"), *table.parts(key)}
        found = [(r, i) for key, r, i in keyed if {key, key.partition(":")[0]} & wanted]
        if not found:
            raise unknown_name("group or parameter", name, (key for key, _, _ in keyed))
        return chain.from_iterable(r.detail(r.starts[i], r.starts[i + 1]) for r, i in found)

    def section(self, name: str) -> Iterator[ByteRange]:
        """The ranges of one section; or all the padding, slack, reserved or unknown ones.

        Parameters
        ----------
        name
            "header", "parameters", "frames" or a section's name; or "padding", "slack", "reserved"
            or "unknown".

        Raises
        ------
        C3DError
            If the name is not one of these.
        """
        wanted = str(name).strip().lower()
        if wanted in _UNUSED_KINDS:
            return (entry for entry in self if entry.kind == wanted)
        names = [HEADER, PARAMETERS, FRAMES, *(region.section for region in self._regions)]
        by_folded = _SECTION_ALIASES | {known.lower(): known for known in reversed(names)}
        section = name if name in names else by_folded.get(wanted)
        if section is None:
            choices = ", ".join(dict.fromkeys([*names, *_UNUSED_KINDS]))
            raise UnknownNameError(f"no section named {name!r}: use {choices}")
        return chain.from_iterable(r.overview() for r in self._regions if r.section == section)


def _chosen(noun: str, index: Any, count: int) -> range:
    """The run of items that an index or a slice stands for. It is never empty."""
    try:
        if isinstance(index, slice):
            chosen = range(count)[index.start : index.stop]
            asked = ":".join("" if end is None else str(end) for end in (index.start, index.stop))
        else:
            asked = str(position := operator.index(index))
            chosen = range(count)[position : position + 1 or None]
    except TypeError:
        raise C3DError(f"a {noun} is chosen by a whole number or a slice, not {index!r}") from None
    if not chosen:
        held = f"has {noun}s 0 to {count - 1}" if count else f"has no {noun}s"
        raise OutOfRangeError(f"there is no {noun} {asked}: the file {held}")
    return chosen


def byte_map(source: Trial | Readable) -> ByteMap:
    """Map each byte of a file, however damaged. What cannot be parsed is unknown.

    Parameters
    ----------
    source
        A trial, a path, bytes or a binary stream.

    Returns
    -------
    ByteMap

    Raises
    ------
    C3DError
        If the file cannot be opened.

    Examples
    --------
    >>> field = c3dschema.byte_map("walk.c3d").at(2)
    >>> field.path, field.value
    ('header.point_count', 24)
    """
    return ByteMap(survey(source))


def survey_of(mapped: ByteMap) -> Survey:
    """What could be parsed of the mapped file."""
    return mapped._survey


def regions_in(mapped: ByteMap) -> list[MappedRegion]:
    """The regions that the map's ranges come from, in file order."""
    return mapped._regions
