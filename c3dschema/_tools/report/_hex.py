"""What the page's hex view needs: the fields, the layout of a frame, and some of the bytes."""

from __future__ import annotations

import base64
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, groupby, islice
from typing import Any

from c3dschema._layout.facts import blocks_for
from c3dschema._tools.dump import ByteMap, ByteRange
from c3dschema._tools.dump.frames import FramesRegion, Member
from c3dschema._tools.dump.front import RecordsRegion
from c3dschema._tools.dump.map import regions_in
from c3dschema._tools.dump.text import value_text
from c3dschema._wording import clipped
from c3dschema.structs import BLOCK
from c3dschema.structs._parsing.spans import field_spans

_FIELDS_PER_RECORD = 16
_BLOCKS_AT_REGION_ENDS = 8
_RUN_OVERHEAD = 24
"""Bytes of page that a block can take beside its own, if it stands alone."""
_LEFT_OUT = "Fields that this page has no room for: c3dschema dump shows them"


def field_table(mapped: ByteMap, limit: int, wanted: Collection[int]) -> dict[str, Any]:
    """Ranges that cover the file, with each text stored once.

    Of the records, the first `limit` and those that start at a `wanted` offset have their fields.
    """
    ranges = list(islice(_ranges(mapped, limit, wanted), limit * _FIELDS_PER_RECORD))
    if (stop := ranges[-1].stop) < mapped.size:
        ranges.append(ByteRange(stop, mapped.size, "rest", None, _LEFT_OUT, "summary", ""))
    positions: dict[str, int] = {}
    rows = []
    for entry in ranges:
        parent, dot, name = entry.path.rpartition(".")
        value = value_text(entry.value)
        texts = parent + dot, name, value, entry.meaning, entry.kind, entry.owner or entry.section
        rows.append([entry.size, *(positions.setdefault(text, len(positions)) for text in texts)])
    return {"texts": list(map(clipped, positions)), "fields": rows}


def _ranges(mapped: ByteMap, limit: int, wanted: Collection[int]) -> Iterator[ByteRange]:
    for region in regions_in(mapped):
        if isinstance(region, RecordsRegion):
            yield from _records(region, limit, wanted)
        else:
            yield from region.overview()


def _records(region: RecordsRegion, limit: int, wanted: Collection[int]) -> Iterator[ByteRange]:
    starts, rest = region.starts, region.whole()._replace(meaning=_LEFT_OUT, kind="summary")
    for is_shown, run in groupby(
        range(len(region.records)), lambda index: index < limit or starts[index] in wanted
    ):
        indices = list(run)
        if is_shown:
            yield from chain.from_iterable(map(region.fields, indices))
        else:
            yield rest._replace(start=starts[indices[0]], stop=starts[indices[-1] + 1])


def frame_layouts(mapped: ByteMap, limit: int) -> list[dict[str, Any]]:
    """The Struct of each region of frames, from which the page names any byte in it."""
    return [
        {
            "start": region.start,
            "stop": region.stop,
            "path": clipped(region.path),
            "size": region.frame_size,
            "firstFrame": region.document.layout.first_frame,
            "members": [_member(member, limit) for member in region.members],
        }
        for region in regions_in(mapped)
        if isinstance(region, FramesRegion)
    ]


def _member(member: Member, limit: int) -> dict[str, Any]:
    # How the Struct reads these bytes tells its signedness and its byte order.
    ones = member.item.parse(b"\xff" * member.item_size)
    low = member.item.parse(b"\x01".ljust(member.item_size, b"\0"))
    first = next(field_spans(member.item, low, 0))
    return {
        "name": member.name,
        "start": member.start,
        "shape": member.shape,
        "size": member.item_size,
        "labels": [clipped(label) for label in member.labels[:limit]],
        "littleEndian": first.value == 1,
        "leaves": [
            {
                "path": f".{span.path}" if span.path else "",
                "start": span.start,
                "stop": span.stop,
                "type": "float" if isinstance(span.value, float) else "int",
                "signed": span.value < 0,
                "meaning": span.docs,
            }
            for span in field_spans(member.item, ones, 0, docs=member.docs)
        ],
    }


def embedded_bytes(mapped: ByteMap, room: int, wanted: Iterable[int]) -> list[tuple[int, str]]:
    """Runs of the file in base64 that fill at most `room`: all of it, or the blocks that matter.

    Those are the ones around the `wanted` offsets, the ends of each region, and then the first.
    """
    count, capacity = blocks_for(mapped.size), room // (BLOCK * 4 // 3 + _RUN_OVERHEAD)
    reach = range(_BLOCKS_AT_REGION_ENDS)
    by_priority = chain(
        [0],
        (offset // BLOCK + step for offset in wanted for step in (0, 1, -1)),
        (r.start // BLOCK + step for r in regions_in(mapped) for step in reach),
        ((r.stop - 1) // BLOCK - step for r in regions_in(mapped) for step in reach),
        range(count),
    )
    blocks: set[int] = set()
    for block in by_priority:
        if len(blocks) == capacity:
            break
        if 0 <= block < count:
            blocks.add(block)
    runs = []
    for _, pairs in groupby(enumerate(sorted(blocks)), lambda pair: pair[1] - pair[0]):
        run = [block for _, block in pairs]
        data = mapped.read(run[0] * BLOCK, (run[-1] + 1) * BLOCK)
        runs.append((run[0] * BLOCK, base64.b64encode(data).decode()))
    return runs
