"""Filling the template, within a size that a browser or a mailbox takes."""

from __future__ import annotations

import base64
import hashlib
import json
import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from importlib.resources import files
from itertools import chain, groupby, islice
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from c3dschema._document.document import Document
from c3dschema._parameters.labels import texts
from c3dschema._parameters.table import entry_shape
from c3dschema._standard.findings import command_for
from c3dschema._tools.dump import ByteMap, ByteRange
from c3dschema._tools.dump.fields import FramesRegion, Member, RecordsRegion
from c3dschema._tools.dump.map import regions_in, survey_of
from c3dschema._tools.dump.text import meaning_shown, value_text
from c3dschema._tools.report._content import Content
from c3dschema._tools.report._parameters import entry_texts
from c3dschema._version import __version__
from c3dschema._wording import clipped
from c3dschema.structs import BLOCK
from c3dschema.structs._parsing.spans import field_spans
from c3dschema.structs.numbers import blocks_for

_IMPORT = re.compile(r'^import (?:\{[\w\s,]*\} from )?"\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
_COMMENT = re.compile(r"^ *(?:/\*\*.*?\*/|//[^\n]*)\n", re.MULTILINE | re.DOTALL)


def bundled_script() -> str:
    """A page on disk cannot import, so each module follows those that it imports.

    They then share one scope, and no two may declare the same name at their top level.
    """
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        text = (files(__package__) / "script" / name).read_text("utf-8")
        for imported in _IMPORT.findall(text):
            if imported not in sources:
                add(imported)
        sources[name] = _COMMENT.sub("", _EXPORT.sub("", _IMPORT.sub("", text)))

    add("main.js")
    return "\n".join(['"use strict";', *sources.values()])


_FIELDS_PER_RECORD = 16
_BLOCKS_AT_REGION_ENDS = 8
_MOST_BLOCKS_OF_FRAMES = 20_000
"""The hex view of 10 MB is about as tall as a browser lets an element be."""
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
    rows, lists = [], {}
    for entry in ranges:
        parent, dot, name = entry.path.rpartition(".")
        value, meaning = value_text(entry.value), meaning_shown(mapped, entry)
        cells = parent + dot, name, value, meaning, entry.kind, entry.owner or entry.section
        rows.append([entry.size, *(positions.setdefault(text, len(positions)) for text in cells)])
        if shape := _shape_of_list(mapped, entry):
            entries = entry_texts(entry.value, limit)
            numbered = [positions.setdefault(text, len(positions)) for text in entries]
            lists[entry.start] = {"shape": shape, "entries": numbered}
    return {"texts": list(map(clipped, positions)), "fields": rows, "lists": lists}


def _shape_of_list(mapped: ByteMap, entry: ByteRange) -> tuple[int, ...]:
    """The shape of a parameter's list of numbers or texts; empty for any other range."""
    for region in regions_in(mapped) if isinstance(entry.value, list) else ():
        if isinstance(region, RecordsRegion) and region.start <= entry.start < region.stop:
            return entry_shape(region.records[bisect_right(region.starts, entry.start) - 1])
    return ()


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
            "rate": region.document.layout.point_rate,
            "members": [_member(member, limit) for member in region.members],
        }
        for region in regions_in(mapped)
        if isinstance(region, FramesRegion)
    ]


def physical_scales(document: Document, limit: int) -> dict[str, Any]:
    """What turns stored numbers into physical values. A channel's may be NaN, so they are texts."""
    encoding, table = document.encoding, document.table
    units = texts(table, "ANALOG:UNITS", min(encoding.channel_count, limit))
    channels = zip(encoding.analog_offsets, encoding.analog_gains.tolist(), units, strict=False)
    return {
        "length": clipped(table.text("POINT:UNITS")),
        "scale": encoding.point_scale,
        "channels": [(repr(offset), repr(gain), clipped(unit)) for offset, gain, unit in channels],
    }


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


def _blocks_of(mapped: ByteMap, frames: range) -> Iterator[int]:
    """The blocks that hold some frames, with their rotations and camera masks."""
    for region in regions_in(mapped):
        if isinstance(region, FramesRegion):
            start, stop = (region.start + at * region.frame_size for at in (frames[0], frames.stop))
            yield from range(start // BLOCK, blocks_for(stop))


def embedded_bytes(
    mapped: ByteMap, room: int, wanted: Iterable[int], frames: range | None
) -> list[tuple[int, str]]:
    """Runs of the file in base64 that fill at most `room`: all of it, or the blocks that matter.

    Those are the blocks around the `wanted` offsets, at the ends of each region, and at the start.
    The blocks of `frames` come on top of `room`.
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
    if frames is not None:
        blocks.update(islice(_blocks_of(mapped, frames), _MOST_BLOCKS_OF_FRAMES))
    runs = []
    for _, pairs in groupby(enumerate(sorted(blocks)), lambda pair: pair[1] - pair[0]):
        run = [block for _, block in pairs]
        data = mapped.read(run[0] * BLOCK, (run[-1] + 1) * BLOCK)
        runs.append((run[0] * BLOCK, base64.b64encode(data).decode()))
    return runs


_MAX_ROWS = 4096
_ROOM_BESIDE_SIGNALS = 2_700_000
_MIN_HEX_ROOM, _MAX_HEX_ROOM = 500_000, 2_500_000
"""Bytes of the page that the file's own bytes may fill."""
_BYTES, _PLAYER = "<!-- bytes -->", "<!-- player -->"
"""Placeholders in the template. Text from a file is escaped, so it cannot imitate them."""


def page_of(mapped: ByteMap, title: str, frames: slice | range | None, most_bytes: int) -> str:
    """The signals are thinned, and lists shortened, until there is room for the bytes.

    Chosen `frames` are whole, and are not counted against `most_bytes`.
    """
    content = Content(mapped, frames, most_bytes - _ROOM_BESIDE_SIGNALS)
    player = _as_script_data(content.player and content.player.data)
    template, limit, document = _template(), _MAX_ROWS, survey_of(mapped).document
    if frames is None:
        most_bytes -= len(player)
    while True:
        context = content.within(limit)
        wanted = [start for rule in context["rules"] for _, start, *_ in rule["rows"]]
        model = field_table(mapped, limit, set(wanted))
        model |= {"frames": frame_layouts(mapped, limit), "size": mapped.size}
        model["processor"] = survey_of(mapped).numbers.processor
        model["physical"] = document and physical_scales(document, limit)
        page: str = template.render(context, title=title, model=model)
        if (room := most_bytes - len(page.encode())) >= _MIN_HEX_ROOM or limit == 1:
            break
        limit //= 2
    wanted += [row.start for row in context["gaps"]]
    room = min(max(room, _MIN_HEX_ROOM), _MAX_HEX_ROOM)
    runs = embedded_bytes(mapped, room, wanted, content.chosen)
    page = page.replace(_BYTES, "".join(f"{start} {text}\n" for start, text in runs), 1)
    return page.replace(_PLAYER, player, 1)


def _as_script_data(data: object) -> str:
    """JSON that cannot end the element that it stands in."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


@cache
def _template() -> Any:
    def resource(name: str) -> str:
        return files(__package__).joinpath(name).read_text("utf-8")

    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else clipped(value),
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["grouped"] = "{:,}".format
    environment.filters["command_for"] = command_for
    script = bundled_script()
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    style = resource("page.css") + resource("player.css")
    assets = {"script": script, "script_hash": digest, "style": style}
    shared = {name: Markup(text) for name, text in assets.items()} | {"version": __version__}
    parts = {"player_template": environment.from_string(resource("player.html"))}
    return environment.from_string(resource("page.html"), {**shared, **parts})
