"""A whole file, split into regions so that every byte belongs to a field."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from construct import ConstructError, GreedyBytes, Struct, this

from c3dschema._errors import C3DError
from c3dschema.structs._parsing.base import Field
from c3dschema.structs._parsing.offsets import Offsets, locate, numbers_for
from c3dschema.structs.header import header
from c3dschema.structs.numbers import BLOCK, Numbers
from c3dschema.structs.parameters import parameter_section

__all__ = ["C3DFile"]


class _Survey(Field):
    """Looks ahead for the `Offsets`, which later fields need. It owns no bytes."""

    def __init__(self) -> None:
        super().__init__()
        self.flagbuildnone = True

    def _parse(self, stream: Any, context: Any, path: str) -> Offsets:
        places = locate(stream)
        stream.seek(0)
        return places

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        return None


class _UpTo(Field):
    """The bytes from here to one of the `Offsets`."""

    def __init__(self, offset: Callable[[Offsets], int]) -> None:
        super().__init__()
        self._offset = offset

    def _parse(self, stream: Any, context: Any, path: str) -> bytes:
        return bytes(stream.read(max(self._offset(context["_places"]) - stream.tell(), 0)))

    def _build(self, obj: bytes, stream: Any, context: Any, path: str) -> Any:
        stream.write(obj)
        return obj


class _ByProcessor(Field):
    """Switches on the processor byte, which stands after the header that depends on it."""

    def __init__(self, factory: Callable[[Numbers], Struct]) -> None:
        super().__init__()
        self._factory: Any = factory

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        return self._factory(context["_places"].numbers)._parse(stream, context, path)

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        numbers = numbers_for(this.parameters.processor(context))
        return self._factory(numbers)._build(obj, stream, context, path)


class _Header(_ByProcessor):
    """Parsed once, by the survey that needed its pointers. None in a parameter-only file."""

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        fields = context["_places"].header_fields
        stream.seek(stream.tell() + (0 if fields is None else BLOCK))
        return fields

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        return None if obj is None else super()._build(obj, stream, context, path)


class _File(Struct):
    """A Struct whose failures are `C3DError`s."""

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        fields = super()._parse(stream, context, path)
        del fields["_io"], fields["_places"], fields["parameters"]["_io"]
        return fields

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        try:
            return super()._build(obj, stream, context, path)
        except ConstructError as error:
            raise C3DError(" ".join(str(error).split())) from error


def _first_used_byte(places: Offsets) -> int:
    return places.parameters if places.header is None else places.header


_FRONT = Struct(
    "_places" / _Survey(),
    "leading_zeros" / _UpTo(_first_used_byte) * "Zero bytes that some writers put first",
    "header" / _Header(header) * "The header; None in a parameter-only file",
    "before_parameters" / _UpTo(lambda places: places.parameters) * "Foreign blocks",
    "parameters" / _ByProcessor(parameter_section) * "The parameter section, to its last record",
)

C3DFile: Struct = _File(
    *_FRONT.subcons,
    "after_parameters" / _UpTo(lambda places: places.frames) * "Padding and foreign blocks",
    "frames" / GreedyBytes * "The frames, their padding, and any sections after them",
)
"""Parses any C3D or parameter-only file, and builds the same bytes again.

Building writes each field as it stands: it recomputes no length, offset or pointer.
"""
