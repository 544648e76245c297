"""Structs compiled for speed. Compiled code checks no lengths, so callers bound them first."""

from __future__ import annotations

import io
from functools import cache
from typing import Any, cast

from construct import Container, Struct

from c3dschema.structs._parsing.base import Fields, bare

_CONTEXT = Container(_params=None, _parsing=True, _building=False, _sizing=False)


class _Flat(Struct):
    """Compiles to a parser whose result is its own context, which halves its time.

    That suits fields that refer only to their siblings.
    """

    def _emitparse(self, code: Any) -> str:
        fields = cast("list[Any]", self.subcons)
        lines = [f"this[{field.name!r}] = {field._compileparse(code)}" for field in fields]
        body = "\n    ".join(["this = {}", *lines, "return Container(this)"])
        code.append(f"def parse_flat(io):\n    {body}")
        return "parse_flat(io)"


@cache
def _compile(schema: Struct) -> Any:
    """Without the defaults, so what it builds has to have every field."""
    fields = cast("list[Any]", schema.subcons)
    return _Flat(*(field.name / bare(field) for field in fields)).compile()


@cache
def compiled(schema: Struct) -> Any:
    """A parser several times faster, which does not notice short reads."""
    return _compile(schema).module.parse_flat


def interpreted(schema: Struct) -> Any:
    """The same parser without compiling, to check the other against."""
    return schema.parse_stream


def parse_compiled(schema: Struct, data: bytes) -> Fields:
    """Parse bytes that are known to be as long as the Struct."""
    return compiled(schema)(io.BytesIO(data))  # type: ignore[no-any-return]


def build_compiled(schema: Struct, fields: Fields, stream: io.BytesIO) -> None:
    _compile(schema).buildfunc(fields, stream, _CONTEXT)
