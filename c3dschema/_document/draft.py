"""An edit in progress. Committing it lays the file out again and moves every pointer."""

from __future__ import annotations

from dataclasses import replace

from construct import ConstructError, Container

from c3dschema._document.document import Document
from c3dschema._document.regions import Kind, Region, regions_of, unusable_sections
from c3dschema._errors import C3DError, warn
from c3dschema._io.sources import Joined, Memory, Source, zeros
from c3dschema._layout.damage.search import shows_damage
from c3dschema._layout.facts import (
    FRAMES,
    PARAMETER_SECTION,
    PROLOGUE_SIZE,
    SATURATED,
    contents_labels,
)
from c3dschema._parameters.editor import Editor, relinked
from c3dschema._parameters.table import ParameterTable, is_text, name_of, why_unreadable
from c3dschema._parameters.values import misfit
from c3dschema._standard.rules import is_writers_fault
from c3dschema.layout import Encoding, Layout
from c3dschema.structs import BLOCK, ParameterType
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.numbers import blocks_for
from c3dschema.structs.parameters import END_MARK_SIZE
from c3dschema.structs.records import link_size, parameter_record, record_size, record_struct

_LARGEST_RECORD = 1 << 16


def completed_last_record(document: Document) -> Fields | None:
    """The last record, filled up with zeros, if the end of the section cuts it off, as in Theia's
    files.

    Other readers follow its offset past the section, so an edit must not shorten that offset.
    """
    table = document.table
    last = table.records[-1] if table.records else None
    if last is None or last["group_id"] <= 0 or "data" in last:
        return None
    try:
        stored = record_struct(table.numbers, last).build(last) + last["slack"]
        whole: Fields = parameter_record(table.numbers).parse(stored + bytes(_LARGEST_RECORD))
    except ConstructError:
        return None
    whole["slack"] = b""
    missing = record_size(whole) - record_size(last)
    end = document.facts.records_stop + missing
    is_followed = last["next_offset"] == link_size(whole) and document.facts.is_blank(end, end + 1)
    if missing <= 0 or why_unreadable(whole) or not (is_followed or last["next_offset"] == 0):
        return None
    if not is_text(whole):
        warn(f"the parameters end within {name_of(last)}: its last values are stored as 0")
    return whole


MAX_PARAMETER_BLOCKS = 255


class Draft(Editor):
    """Copies of a document's header, records and regions, to change and then commit."""

    def __init__(self, document: Document) -> None:
        self.restart(document)

    def restart(self, document: Document) -> None:
        """Start again from another document. Changes that were not committed are dropped."""
        super().__init__(document.table)
        self.base = document
        self.header: Fields | None = document.header and Container(document.header)
        self.prologue: Fields = Container(document.prologue)
        self.regions = regions_of(document)
        self.intended: Layout = document.layout
        """The layout that the edited file must have when it is read."""
        self.moves_regions = False
        """Set to lay the file out anew even if every region keeps its size."""
        if (whole := completed_last_record(document)) is not None:
            self.table.replace(len(self.table.records) - 1, whole)

    def frame_header(self) -> Fields:
        if self.header is None:
            raise C3DError("a parameter-only file has no header, frames or sections")
        return self.header

    def _replace_content(self, index: int, content: Source) -> None:
        region = self.regions[index]
        if content.size != region.content.size:
            region, self.moves_regions = replace(region, start=None, padding=zeros(0)), True
        self.regions[index] = replace(region, content=content)

    def _index_of(self, kind: Kind) -> int:
        return next(index for index, region in enumerate(self.regions) if region.kind == kind)

    def set_frame_bytes(self, frames: Source) -> None:
        self.frame_header()
        self._replace_content(self._index_of(Kind.FRAMES), frames)

    def drop_frame_padding(self) -> int:
        """Remove the zeros after frames that end the file. Returns how many they were."""
        last = self.regions[-1]
        if last.kind != Kind.FRAMES or any(chunk.any() for chunk in last.padding.chunks()):
            return 0
        self.regions[-1] = replace(last, start=None, padding=zeros(0))
        return last.padding.size

    def set_section(self, name: str, content: Source, *, after_frames: bool = False) -> None:
        """Replace or add a section.

        It goes before the frames, so that their length has no limit.
        """
        self.frame_header()
        for index, region in enumerate(self.regions):
            if region.kind == Kind.SECTION and region.names == (name,):
                return self._replace_content(index, content)
        self.remove_section(name)
        index = max(self._index_of(Kind.FRAMES) + after_frames, self._index_of(Kind.PARAMETERS) + 1)
        self.regions.insert(index, Region(Kind.SECTION, None, content, zeros(0), (name,)))
        self.moves_regions = True

    def add_unlisted(self, content: Source) -> None:
        """Add a section that nothing points to, where no reader can take it for frames."""
        index = max(self._index_of(Kind.FRAMES), self._index_of(Kind.PARAMETERS) + 1)
        self.regions.insert(index, Region(Kind.SECTION, None, content, zeros(0)))
        self.moves_regions = True

    def remove_section(self, name: str) -> None:
        """Remove a section's name, and the section itself if it has no other name."""
        for index, region in enumerate(self.regions):
            if region.kind == Kind.SECTION and region.names == (name,):
                del self.regions[index]
                self.moves_regions = True
                return
            self.regions[index] = replace(region, names=tuple(n for n in region.names if n != name))

    def commit(self) -> Document:
        """The edited document, unless it would not read back as intended."""
        self._count_all_blocks()
        self._fit_parameters()
        header_start = self.base.facts.header_start
        if self.moves_regions and self.header is not None:
            header_start = 0
            # A rate or a scale may not fit the processor's floats; better now than on writing.
            for field in ("scale", "frame_rate"):
                self.table.numbers.float32.build(self.header[field])
            # Pointers can need a wider type, which can in turn move the regions.
            while self.table.size != self._lay_out():
                self._fit_parameters()
        before = header_start + (0 if self.header is None else BLOCK)
        parts = [part for region in self.regions for part in (region.content, region.padding)]
        ahead = parts[: 2 * self._index_of(Kind.PARAMETERS)]
        self.table.start = before + sum(part.size for part in ahead) + PROLOGUE_SIZE
        source = Joined([zeros(before), *parts])
        document = Document(header_start, self.header, self.prologue, self.table, source)
        wanted, found = self.intended.encoding, document.encoding
        if wanted.channel_count and wanted.unsigned and not found.unsigned:
            # The samples that showed the file to be unsigned are gone, so ANALOG:FORMAT has to say
            # it.
            self.set("ANALOG:FORMAT", "UNSIGNED")
            return self.commit()
        _check_reads_back(self.base, document, self.intended)
        _check_sections_read_back(self.base, document)
        _check_records_read_back(document)
        return document

    def _count_all_blocks(self) -> None:
        """py-c3d reads only the blocks that are counted, so it would miss changes beyond those."""
        old = self.base.table
        is_short = self.prologue["block_count"] < blocks_for(PROLOGUE_SIZE + old.size)
        if not is_short or self.table.records == old.records:
            return
        self.prologue["block_count"] = min(blocks_for(PROLOGUE_SIZE + old.size), 0xFF)
        # py-c3d fails on a float ANALOG:OFFSET, which may have been beyond the counted blocks.
        record, key = self.table.record("ANALOG:OFFSET"), "ANALOG:OFFSET"
        if record is not None and record["type"] == ParameterType.FLOAT:
            offsets = self.table.values(key)
            if not misfit(offsets, ParameterType.INT, self.table.is_unsigned(key)):
                self.set(key, offsets, type=ParameterType.INT)

    def _fit_parameters(self) -> None:
        """Make the parameters' region hold the records: in its padding, or by growing."""
        index = self._index_of(Kind.PARAMETERS)
        region, used = self.regions[index], PROLOGUE_SIZE + self.table.size
        last = self.table.records[-1:]
        is_ended = region.padding.peek(0, 1) == b"\0" or any(r["next_offset"] == 0 for r in last)
        # Junk that ended the list could pass for a record in another place or byte order.
        if used == region.content.size and (is_ended or not self.moves_regions):
            return
        self._fix_offsets()
        needed = blocks_for(used + END_MARK_SIZE)
        if needed > MAX_PARAMETER_BLOCKS and used > region.content.size:
            raise C3DError(
                f"too many parameters: they would fill {needed} blocks, "
                f"and the section holds {MAX_PARAMETER_BLOCKS}"
            )
        room = region.content.size + region.padding.size
        if used + END_MARK_SIZE > room:
            padding, self.moves_regions = zeros(needed * BLOCK - used), True
        else:
            kept = max(used + END_MARK_SIZE, region.content.size) - region.content.size
            rest = region.padding.slice(kept, region.padding.size)
            padding = Memory(bytes(room - used - rest.size) + rest.peek(0, rest.size))
        self.regions[index] = replace(region, content=zeros(used), padding=padding)
        blocks = max(self.prologue["block_count"], needed)
        self.prologue["block_count"] = min(blocks, blocks_for(used + padding.size), 0xFF)

    def _fix_offsets(self) -> None:
        """Fix wrong offsets.

        One that led nowhere could lead to a record once records have moved.
        """
        if self.table.has_regular_offsets:
            return
        for position, record in enumerate(self.table.records):
            if record["next_offset"] not in (0, link_size(record)):
                self.table.replace(position, relinked(record))
        self.table.has_regular_offsets = True

    def _lay_out(self) -> int:
        """Align the regions and point at them. Returns the size of the records afterwards."""
        header, frames = self.frame_header(), self._index_of(Kind.FRAMES)
        if max(self._align()) > SATURATED:
            self.regions.append(self.regions.pop(frames))
        blocks, sizes, fills = {}, {}, {}
        for region, block in zip(self.regions, self._align(), strict=True):
            standard = {Kind.PARAMETERS: [PARAMETER_SECTION], Kind.FRAMES: [FRAMES]}.get(
                region.kind, []
            )
            for name in (*standard, *region.names):
                if block > (0xFF if name == PARAMETER_SECTION else SATURATED):
                    raise C3DError(
                        f"{name} would start at block {block}, which a pointer cannot hold: "
                        f"pointers reach block {SATURATED}, or 32 MB, so only the last region "
                        "of a file can be larger"
                    )
                is_exact = region.kind == Kind.SECTION
                size = region.content.size + (0 if is_exact else region.padding.size)
                blocks[name], sizes[name] = block, max(blocks_for(size), is_exact)
                fills[name] = sizes[name] * BLOCK - size if is_exact else 0
                if name in region.names:
                    self.update(f"{name}:DATA_START", block)
        header["parameter_block"], header["data_block"] = blocks[PARAMETER_SECTION], blocks[FRAMES]
        self.update("POINT:DATA_START", blocks[FRAMES])
        # A size beyond 16 bits is stored as 0, which stands for "up to the end of the file".
        sizes = {name: size if size <= SATURATED else 0 for name, size in sizes.items()}
        for key, known in (("DATA_STARTS", blocks), ("SIZE", sizes), ("PADDING", fills)):
            labels, old = contents_labels(self.table), self.table.values(f"CONTENTS:{key}").tolist()
            if labels:
                old += [0] * (len(labels) - len(old))
                new = [known.get(label, value) for label, value in zip(labels, old, strict=False)]
                self.update(f"CONTENTS:{key}", new)
        return self.table.size

    def _align(self) -> list[int]:
        """Pad the regions to whole blocks. Returns where each starts; 0 for unlisted ones."""
        blocks, position = [], BLOCK
        for index, region in enumerate(self.regions):
            blocks.append(position // BLOCK + 1 if region.is_pointed_to else 0)
            size = region.content.size + region.padding.size
            following = self.regions[index + 1 : index + 2]
            if region.start is not None:
                # Untouched bytes get no padding before unlisted data, such as the rest of a cut-off
                # frame.
                is_padded = any(other.is_pointed_to or other.start is None for other in following)
            else:
                # Readers that count a long trial from the file's size take padding for frames.
                last = self.intended.first_frame + self.intended.frame_count - 1
                is_long = max(last, self.intended.frame_count) >= SATURATED
                is_long = is_long and region.kind == Kind.FRAMES
                is_padded = bool(following) or not is_long
            fill = -(position + size) % BLOCK if is_padded else 0
            if not size and region.names and region.kind == Kind.SECTION and is_padded:
                fill = BLOCK  # Without a block of its own, its pointer would name the next.
            if fill:
                self.regions[index] = replace(region, padding=Joined([region.padding, zeros(fill)]))
            position += size + fill
        return blocks


def _shape(encoding: Encoding, frames: int) -> str:
    unsigned = " unsigned" if encoding.unsigned and encoding.channel_count else ""
    return (
        f"{frames} {encoding.storage} frames of {encoding.point_count} points and "
        f"{encoding.channel_count}{unsigned} channels of {encoding.samples_per_frame} samples"
    )


def _check_records_read_back(document: Document) -> None:
    """Refuse an edit that changes how the damaged records of a file are read."""
    table = document.table
    are_whole = all("description" in record and not record["slack"] for record in table.records)
    if are_whole and not shows_damage(document.facts, document.layout):
        return
    stored = Document.parse(document.current_source())
    if stored.corrections or _names_with_values(stored.table) != _names_with_values(table):
        cause = f" ({stored.corrections[0].message})" if stored.corrections else ""
        raise C3DError(
            f"the edit would change how damaged records are read{cause}: repair the file first"
        )


def _check_sections_read_back(old: Document, new: Document) -> None:
    """Refuse an edit that moves other bytes to where a lost or short section is expected."""
    for name in unusable_sections(old).keys() - unusable_sections(new).keys():
        # An edit that keeps the file's size has put the section's parameters right.
        if name in new.table.groups and new.source.size != old.source.size:
            raise C3DError(
                f"the edit would pass other bytes off as the unusable {name} section: "
                "repair the file first"
            )


def _names_with_values(table: ParameterTable) -> list[bytes]:
    return [record["name"] for record in table.records if "data" in record]


def _check_reads_back(old: Document, new: Document, intended: Layout) -> None:
    """Refuse an edit after which the file would contradict itself in a new way."""
    known = {finding.rule for finding in old.layout_findings}
    for finding in new.layout_findings:
        if is_writers_fault(finding) and finding.rule not in known:
            raise C3DError(f"the edit would contradict the data: {finding.message}")
    wanted = _shape(intended.encoding, intended.frame_count)
    if (found := _shape(new.encoding, new.layout.frame_count)) != wanted:
        raise C3DError(f"the edit would contradict the data: {wanted} would be read as {found}")
