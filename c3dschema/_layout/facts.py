"""What settling has to go on."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from c3dschema._parameters.table import ParameterTable
from c3dschema.structs import BLOCK, NUMBERS, Processor
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.header import header
from c3dschema.structs.parameters import PROLOGUE

PROLOGUE_SIZE = PROLOGUE.sizeof()


def blocks_for(size: int) -> int:
    """Blocks that `size` bytes take."""
    return -(-size // BLOCK)


@cache
def header_field_offset(name: str) -> int:
    """Where a field stands in the header."""
    fields = header(NUMBERS[Processor.INTEL]).subcons
    names = [field.name for field in fields]
    return sum(field.sizeof() for field in fields[: names.index(name)])


class FileFacts(NamedTuple):
    """A file's header, parameters and size."""

    header_start: int
    """The count of zero bytes that come first."""
    header: Fields | None
    prologue: Fields
    table: ParameterTable
    size: int
    peek: Callable[[int, int], bytes]
    """The bytes between two offsets. Only ties are broken by it, with a few blocks at most."""

    @property
    def parameters_start(self) -> int:
        return self.table.start - PROLOGUE_SIZE

    @property
    def records_stop(self) -> int:
        return self.table.start + self.table.size

    @property
    def declared_parameters_stop(self) -> int:
        """The end of the parameter section by its block count, or by its records if later."""
        used = blocks_for(PROLOGUE_SIZE + self.table.size)
        return self.parameters_start + BLOCK * max(used, int(self.prologue["block_count"]))

    def at(self, header_field: str) -> int:
        """Where a header field stands in the file."""
        return self.header_start + header_field_offset(header_field)

    def is_free(self, offset: int) -> bool:
        """Whether a region could start here: after the header, and outside the records."""
        inside_records = self.parameters_start <= offset < self.records_stop
        return offset >= self.header_start + BLOCK and not inside_records

    def is_blank(self, start: int, stop: int) -> bool:
        return start >= stop or not self.peek(start, min(stop, self.size)).strip(b"\0")
