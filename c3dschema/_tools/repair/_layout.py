"""Making header, parameters and pointers all say what reading settled on."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from c3dschema._document.extents import rotation_extent, unusable_sections
from c3dschema._document.regions import Kind
from c3dschema._document.sources import zeros
from c3dschema._document.write_layout import write_layout
from c3dschema._groups.contents import drop_section
from c3dschema._layout.pointers import FRAMES, PARAMETERS, section_pointers
from c3dschema._tools.repair._mend import RepairDraft

_DESCRIBED = {
    *("layout-parameter-missing", "point-count", "analog-count", "analog-rate", "point-rate"),
    *("point-scale", "data-start", "frame-count", "frame-count-stale", "frame-count-overflow"),
    *("unfinalised", "truncated", "analog-calibration-missing", "analog-unsigned"),
}
"""The rules that writing out the settled layout mends."""
_CHANNEL_KEYS = ("ANALOG:RATE", "ANALOG:GEN_SCALE", "ANALOG:SCALE", "ANALOG:OFFSET")


def mend_layout(mend: RepairDraft, rules: Collection[str]) -> None:
    layout = mend.intended
    if "header-event-count" in rules:
        mend.frame_header()["event_count"] = 0
    if "leading-zeros" in rules:
        mend.moves_regions = True
        mend.say("file", f"removed {mend.base.facts.header_start} leading zero bytes")
    if "truncated" in rules or "unfinalised" in rules:
        _drop_broken_frame(mend)
    if not _DESCRIBED.isdisjoint(rules):
        before = mend.table.copy()
        write_layout(mend, layout, complete=True)
        # Without channels these say nothing about the frames, so they stay as they were.
        for key in () if layout.encoding.channel_count else _CHANNEL_KEYS:
            if (record := before.record(key)) is None:
                mend.delete(key)
            else:
                fields = {name: record[name] for name in ("type", "dimensions", "data")}
                mend.change(mend.table.positions[key][0], **fields)
    if "rotation-rate" in rules:
        mend.set("ROTATION:RATE", rotation_extent(mend.base).each * layout.point_rate)
    if "section-pointer" in rules or "section-size" in rules:
        _sections(mend)


def _drop_broken_frame(mend: RepairDraft) -> None:
    for index, region in enumerate(mend.regions):
        if region.kind == Kind.FRAMES:
            mend.regions[index] = replace(region, start=None, padding=zeros(0))
            if any(chunk.any() for chunk in region.padding.chunks()):
                size = region.padding.size
                mend.say("frames", f"removed {size} bytes after the last whole frame")


def _sections(mend: RepairDraft) -> None:
    """Laying the file out anew rewrites every pointer and size that has a section to follow."""
    base = mend.base
    mend.moves_regions = True
    for name, reason in unusable_sections(base).items():
        spare = mend.set_aside(name, reason)
        for index, region in enumerate(mend.regions):
            if name in region.names:
                mend.regions[index] = replace(region, names=(*region.names, spare))
    sound = {PARAMETERS, FRAMES, *base.layout.section_starts}
    pointers = section_pointers(mend.table)
    for name in dict.fromkeys(p.name for p in pointers if p.is_certain and p.name not in sound):
        drop_section(mend, name)
        mend.say(f"section {name}", "removed from CONTENTS: its pointer leads to no section")
    labels = mend.table.string_count("CONTENTS:LABELS")
    if labels and not len(mend.table.values("CONTENTS:DATA_STARTS")):
        mend.set("CONTENTS:DATA_STARTS", [0] * labels)
