"""The fields of `C3DFile` that depend on pointers, and the padding that keeps pointers true."""

from __future__ import annotations

import io
import struct
from collections.abc import Callable
from typing import Any, NoReturn

from construct import ConstructError, SizeofError, Struct

from c3dschema._errors import C3DError
from c3dschema._io.streams import read_all
from c3dschema.structs._parsing.base import Field, Fields, LeanStruct, SchemaError
from c3dschema.structs._parsing.offsets import Offsets, locate, numbers_for
from c3dschema.structs._parsing.walker import RecordList
from c3dschema.structs.numbers import BLOCK, Numbers, blocks_for
from c3dschema.structs.parameters import END_MARK_SIZE, PROLOGUE
from c3dschema.structs.records import record_size

_Given = dict[str, Any]
_MOST_BLOCKS = 0xFF


class ParsedPadding(bytes):
    """`after_parameters` as it was parsed. It remembers the records that it was padding for."""

    record_sizes: list[int]
    data_block: int | None
    """The header's pointer to the frames; None in a parameter-only file."""
    room: int
    """Bytes of the parameter section, with its padding. Other sections may follow them."""

    @classmethod
    def of(cls, data: bytes, header: Fields | None, section: Fields) -> ParsedPadding:
        padding = cls(data)
        padding.record_sizes = [record_size(record) for record in section["records"]]
        padding.data_block = None if header is None else header["data_block"]
        size = _section_size(padding.record_sizes)
        # A count of blocks can be too high, so the records only grow into blocks that are blank.
        used = blocks_for(size) * BLOCK
        later = data[used - size : max(section["block_count"] * BLOCK, used) - size]
        blank_blocks = (len(later) - len(later.lstrip(b"\0"))) // BLOCK
        padding.room = min(used + blank_blocks * BLOCK, size + len(data))
        return padding


def completed(fields: _Given) -> _Given:
    """The fields of a file, with padding that fits the records and the pointers that are absent."""
    header, section = fields.get("header"), fields["parameters"]
    records = RecordList(numbers_for(section["processor"]))
    sizes = [len(records.build([record])) for record in section["records"]]
    size, padding = _section_size(sizes), fields.get("after_parameters")
    start = BLOCK + len(fields.get("before_parameters") or b"")
    if isinstance(padding, ParsedPadding) and sizes != padding.record_sizes:
        padding = _refitted(padding, size, header)
        section = _relinked(section, sizes)
    elif padding is None:
        padding = bytes(END_MARK_SIZE + -(size + END_MARK_SIZE) % BLOCK)
        if header is not None and "data_block" in header and fields.get("frames"):
            room = (header["data_block"] - header.get("parameter_block", _block_at(start))) * BLOCK
            _check_room(size, room)
            padding = bytes(room - size)
    if header is not None and not ("parameter_block" in header and "data_block" in header):
        frames = start + size + len(padding)
        header = {"parameter_block": _block_at(start), "data_block": _block_at(frames), **header}
    return {**fields, "header": header, "parameters": section, "after_parameters": padding}


def _refitted(padding: ParsedPadding, size: int, header: _Given | None) -> bytes:
    """Padding for a section that now has `size` bytes."""
    old_size = _section_size(padding.record_sizes)
    room = max(padding.room, old_size + END_MARK_SIZE)
    if header is None or padding.data_block is None or "data_block" not in header:
        added = max(blocks_for(size + END_MARK_SIZE - room), 0) * BLOCK
    else:
        added = (header["data_block"] - padding.data_block) * BLOCK
        _check_room(size + END_MARK_SIZE, room + added)
    length = old_size + len(padding) + added - size
    kept = padding[max(size + END_MARK_SIZE - old_size - added, 0) :]
    return kept.rjust(length, b"\0")


def _check_room(needed: int, room: int) -> None:
    if needed > room:
        raise C3DError(
            f"the records need {needed - room} more bytes than there are before the next region: "
            f"add {blocks_for(needed - room)} to header.data_block, POINT:DATA_START and every "
            "other pointer to a later block, or edit trial.parameters, which moves the pointers "
            "for you"
        )


def _relinked(section: _Given, sizes: list[int]) -> _Given:
    """The section with each offset leading to the next record, and enough blocks counted."""
    records = [
        {**record, "next_offset": size - 2 - len(record["name"])}
        for record, size in zip(section["records"], sizes, strict=True)
    ]
    if records and section["records"][-1].get("next_offset") == 0:
        records[-1]["next_offset"] = 0
    blocks = blocks_for(_section_size(sizes))
    if blocks > _MOST_BLOCKS:
        raise C3DError(f"the records fill {blocks} blocks, and a section holds {_MOST_BLOCKS}")
    block_count = max(section.get("block_count") or 0, blocks)
    return {**section, "records": records, "block_count": block_count}


def _section_size(record_sizes: list[int]) -> int:
    return PROLOGUE.sizeof() + sum(record_sizes)


def _block_at(offset: int) -> int:
    if offset % BLOCK:
        raise C3DError(
            f"no pointer can lead to byte {offset}: regions fill whole blocks of {BLOCK}"
        )
    return offset // BLOCK + 1


class _Region(Field):
    """A field that may be left out of what is built, and whose size only the file tells."""

    def __init__(self) -> None:
        super().__init__()
        self.flagbuildnone = True

    def _sizeof(self, context: Any, path: str) -> int:
        raise SizeofError("only its bytes tell the size of a C3D file", path=path)


class Locate(_Region):
    """Looks ahead for the `Offsets`, which later fields need. It owns no bytes."""

    def _parse(self, stream: Any, context: Any, path: str) -> Offsets:
        offsets = locate(stream)
        stream.seek(0)
        return offsets

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        return None


class UpTo(_Region):
    """The bytes from here to one of the `Offsets`."""

    def __init__(self, offset: Callable[[Offsets], int]) -> None:
        super().__init__()
        self._offset = offset

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        return read_all(stream, max(self._offset(context["_offsets"]) - stream.tell(), 0))

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        if obj is not None:
            stream.write(obj)
        return obj


class Padding(UpTo):
    """The bytes after the records, in a form that building can fit to other records."""

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        data = super()._parse(stream, context, path)
        return ParsedPadding.of(data, context["header"], context["parameters"])


class ByProcessor(_Region):
    """Switches on the processor byte, which stands after the header that depends on it."""

    def __init__(self, factory: Callable[[Numbers], Struct]) -> None:
        super().__init__()
        self._factory: Any = factory

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        return self._factory(context["_offsets"].numbers)._parse(stream, context, path)

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        numbers = numbers_for(context["parameters"]["processor"])
        return self._factory(numbers)._build(obj, stream, context, path)


class Header(ByProcessor):
    """The header, which `Locate` has parsed already. None in a parameter-only file."""

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        fields = context["_offsets"].header_fields
        if fields is None:
            return None
        stream.seek(stream.tell() + BLOCK)
        return fields

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        return None if obj is None else super()._build(obj, stream, context, path)


class FileStruct(LeanStruct):
    """A Struct whose offsets count from where it starts, and whose failures are `SchemaError`s."""

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        try:
            fields = super()._parse(_from_here(stream), context, path)
        except (C3DError, ConstructError) as error:
            _raise_as_schema_error(error)
        del fields["_offsets"]
        return fields

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        try:
            return super()._build(self._completed(obj), stream, context, path)
        except (C3DError, ConstructError) as error:
            _raise_as_schema_error(error)
        except KeyError as error:
            raise SchemaError(f"cannot build the file without the field {error}") from error
        except (TypeError, struct.error) as error:
            raise SchemaError(f"cannot build the file: {error}") from error

    def _completed(self, fields: dict[str, Any]) -> dict[str, Any]:
        return fields

    def _emitparse(self, code: Any) -> str:
        raise NotImplementedError  # The compiler then calls the Struct, and does not inline it.

    _emitbuild = _emitparse


class WholeFile(FileStruct):
    """Also fits the padding to the records, and computes the pointers that are absent."""

    # construct has no types, and an editor would infer that these can give None.
    parse: Callable[..., Any]
    parse_file: Callable[..., Any]

    def _completed(self, fields: dict[str, Any]) -> dict[str, Any]:
        return completed(fields)


def _raise_as_schema_error(error: Exception) -> NoReturn:
    """Raise a `SchemaError`, unless the operating system failed to read or write."""
    if isinstance(error, SchemaError | OSError):
        raise error
    raise SchemaError(" ".join(str(error).split())) from error


def _from_here(stream: Any) -> Any:
    """A stream that can seek, and whose offset 0 is where this one stands."""
    can_seek = stream.seekable() if hasattr(stream, "seekable") else True
    return stream if can_seek and stream.tell() == 0 else io.BytesIO(read_all(stream))
