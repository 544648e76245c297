"""What the page says about a file, as plain data for the template."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, groupby, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames, frame_dtype
from c3dschema._arrays.points import native_words, valid_of
from c3dschema._document.document import Document
from c3dschema._errors import C3DError
from c3dschema._groups.plate import ForcePlate
from c3dschema._parameters.labels import labels_of
from c3dschema._standard import clauses
from c3dschema._standard.findings import Rule, effect_of, fixes_of, grouped
from c3dschema._standard.rules import TRUNCATED
from c3dschema._tools.dump import ByteMap
from c3dschema._tools.dump.fields import RecordsRegion
from c3dschema._tools.dump.map import regions_in, survey_of
from c3dschema._tools.player import Player
from c3dschema._tools.report._parameters import parameter_groups
from c3dschema._tools.rules.records import RECORD_LIST_END
from c3dschema._tools.validate import validate
from c3dschema._wording import counted, option
from c3dschema.layout import Finding, Severity
from c3dschema.model import Trial, document_of

MAX_COLUMNS = 500


class GapRow(NamedTuple):
    """The gaps of one point."""

    point: int
    label: str
    first: int
    """The index of the frame of its first gap; 0 if it has none."""
    frames: int
    """The number of frames in which the point is missing."""
    start: int
    stop: int
    """The point's bytes in its first gap, or in the first frame if it has none."""
    whole: str
    partial: str
    """SVG paths over the columns where all frames are gaps, and where only some are."""


class GapChart:
    """One pass over the frames, which are never all in memory."""

    def __init__(self, document: Document) -> None:
        self._charted = document
        count, points = document.layout.frame_count, document.encoding.point_count
        self.frames_per_column = max(-(-count // MAX_COLUMNS), 1)
        self.columns = -(-count // self.frames_per_column) if points else 0
        self._missing = np.zeros((self.columns, points), np.int64)
        self._first = np.full(points, count, np.int64)
        for column, missing, first in document.scan(self._count) if self.columns else ():
            self._missing[column : column + len(missing)] += missing
            np.minimum(self._first, first, out=self._first)
        self.total = int(self._missing.sum())
        self.is_ever_seen = self._missing.sum(axis=0) < count

    def _count(
        self, frames: StoredFrames, indices: slice
    ) -> tuple[int, NDArray[Any], NDArray[Any]]:
        gaps = ~valid_of(native_words(frames["points"], self._charted.encoding))
        each = self.frames_per_column
        edges = np.arange(-(indices.start % each), len(gaps), each).clip(0)
        never = self._charted.layout.frame_count
        first = np.where(gaps.any(axis=0), indices.start + gaps.argmax(axis=0), never)
        return indices.start // each, np.add.reduceat(gaps, edges, dtype=np.int32), first

    def rows(self, limit: int) -> list[GapRow]:
        """The rows, in file order.

        With more points than `limit`, those with the most gaps are kept.
        """
        if not self.columns:
            return []
        layout, encoding = self._charted.layout, self._charted.encoding
        labels = labels_of(self._charted.table, "POINT", encoding.point_count)
        size = frame_dtype(encoding)["points"].base.itemsize
        edges = np.arange(self.columns + 1, dtype=np.int64) * self.frames_per_column
        widths, totals = np.diff(edges.clip(max=layout.frame_count)), self._missing.sum(axis=0)
        rows = []
        for point in sorted(np.argsort(-totals, kind="stable")[:limit].tolist()):
            frame, missing = int(self._first[point]) % layout.frame_count, self._missing[:, point]
            start = layout.frames_start + frame * encoding.frame_size + point * size
            paths = _path(missing == widths), _path((missing > 0) & (missing < widths))
            place = point, labels[point], frame
            rows.append(GapRow(*place, int(totals[point]), start, start + size, *paths))
        return rows


def _path(marked: NDArray[np.bool_]) -> str:
    strokes, column = [], 0
    for is_marked, run in groupby(marked.tolist()):
        length = len(list(run))
        if is_marked:
            strokes.append(f"M{column} 0h{length}")
        column += length
    return "".join(strokes)


_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
_PLATE = re.compile(r"\bplate (\d+)")


class Place(NamedTuple):
    frame: int | None
    """An index."""
    curve: int | None


class Places:
    """Finds where a finding shows in the player: by its offset, or by the signal that it names."""

    def __init__(self, trial: Trial, player: Player) -> None:
        self._layout, self._signals = document_of(trial).layout, player.signals
        signals = player.signals
        self._by_quote = {
            **{repr(name): signals.channel_curve(at) for at, name in enumerate(signals.channels)},
            **{repr(name): at for at, name in enumerate(signals.points)},
        }

    def of(self, finding: Finding) -> Place | None:
        if finding.rule == TRUNCATED.name:
            return Place(self._layout.frame_count - 1, None)
        if finding.rule == RECORD_LIST_END.name:
            return None
        place = self._at_offset(finding.offset) or Place(None, self._named_in(finding.message))
        return None if place == (None, None) else place

    def _at_offset(self, offset: int) -> Place | None:
        layout, encoding = self._layout, self._layout.encoding
        frame, within = divmod(offset - layout.frames_start, max(encoding.frame_size, 1))
        if not 0 <= frame < layout.frame_count or not encoding.frame_size:
            return None
        point = within // frame_dtype(encoding)["points"].base.itemsize
        return Place(frame, point if point < len(self._signals.points) else None)

    def _named_in(self, message: str) -> int | None:
        if match := _PLATE.search(message):
            plates = [plate for plate in self._signals.loaded if plate.index + 1 == int(match[1])]
            return self._signals.force_curve(plates[0]) if plates else None
        quotes = (quote for quote in _QUOTED.findall(message) if quote in self._by_quote)
        return self._by_quote.get(next(quotes, ""))


_UNREADABLE = Rule(
    "unreadable",
    Severity.ERROR,
    "The file is too damaged to be read. The page shows the fields that can still be told.",
    clauses.FILE,
)
_SMALL_LISTS = 8
"""Charts and tables that are drawn in full get this fraction of the limit on rows."""
_PLAN_SIZE = 100


class Content:
    """The costly facts are gathered once. `within` then gives as many rows as are asked for."""

    def __init__(self, mapped: ByteMap, frames: slice | range | None, player_room: int) -> None:
        document = survey_of(mapped).document
        self._mapped = mapped
        self._trial = None if document is None else Trial(document)
        self._gaps = None if document is None else GapChart(document)
        is_main = (
            r for r in regions_in(mapped) if r.kind == "field" and isinstance(r, RecordsRegion)
        )
        self._records = next(is_main, None)
        if mapped.damage or self._trial is None:
            findings = [_UNREADABLE(str(mapped.damage), survey_of(mapped).damage_offset)]
        else:
            findings = validate(self._trial)
        self.findings = list(chain.from_iterable(grouped(findings)))
        self.player, self._places = None, None
        self.chosen = _chosen_frames(frames, self._trial.frame_count if self._trial else 0)
        if self._trial and self._gaps and self._trial.frame_count:
            self.player = Player(self._trial, self._gaps.is_ever_seen, self.chosen, player_room)
            self._places = Places(self._trial, self.player)

    def within(self, limit: int) -> dict[str, Any]:
        """Everything, with no list longer than `limit`."""
        mapped, trial, few = self._mapped, self._trial, max(limit // _SMALL_LISTS, 1)
        severities = Counter(finding.severity for finding in self.findings)
        events = [] if trial is None else sorted(trial.events, key=_time_or_last)
        plates = [] if trial is None else list(trial.force_plates)
        return {
            "size": mapped.size,
            "facts": list(self._facts()),
            "verdict": [(s, counted(severities[s], s)) for s in Severity if severities[s]],
            "player": self.player,
            "damage": mapped.damage,
            "effect": effect_of(self.findings),
            "fixes": fixes_of(f for f in self.findings if f.programs),
            "rules": [self._rule(group) for group in grouped(self.findings[:limit])],
            "finding_limit": limit,
            "finding_count": len(self.findings),
            "regions": [region.whole() for region in regions_in(mapped)[:few]],
            "region_count": len(regions_in(mapped)),
            "groups": parameter_groups(self._records, limit) if self._records else [],
            "record_count": len(self._records.records) if self._records else 0,
            "record_limit": limit,
            "trial": trial,
            "chart": self._gaps,
            "gaps": self._gaps.rows(few) if self._gaps else [],
            "channels": [] if trial is None else list(islice(_channels(trial), limit)),
            "events": [(event, _frame_index(event)) for event in events[:few]],
            "event_count": len(events),
            "plates": [_plate(plate) for plate in plates[:few]],
            "plate_count": len(plates),
            "plan": _plan(plates[:few]),
        }

    def _facts(self) -> Iterator[tuple[str, str, str]]:
        """Heading, figure and detail."""
        trial, size = self._trial, counted(self._mapped.size, "byte")
        if trial is None:
            yield "Size", size, "damaged before its frames could be found"
            return
        storage = "parameters only" if trial.is_parameters_only else trial.storage
        yield "Encoding", f"{trial.processor}, {storage}", size
        if not trial.is_parameters_only:
            points, analog, frames = trial.points, trial.analog, trial.frame_count
            yield (
                "Duration",
                f"{trial.duration:,.3f} s",
                f"{counted(frames, 'frame')} at {points.rate:g} Hz",
            )
            missing = self._gaps.total if self._gaps else 0
            gaps = f"{missing / (frames * len(points)):.1%} gaps" if missing else "no gaps"
            units = f"in {points.units}, " if points.units else ""
            yield "Points", f"{len(points):,}", units + gaps if len(points) else ""
            yield "Channels", f"{len(analog):,}", f"at {analog.rate:g} Hz" if len(analog) else ""
        groups = counted(len(document_of(trial).table.groups), "group")
        yield "Parameters", f"{len(trial.parameters):,}", f"in {groups}"
        yield "Writer", trial.writer or "not stated", ""

    def _rule(self, findings: list[Finding]) -> dict[str, Any]:
        """The findings of one rule, each with its bytes and its place in the player."""
        rows = [(f, *self._bytes_of(f), self._places and self._places.of(f)) for f in findings]
        return {"rows": rows, "effect": effect_of(findings), "fixes": fixes_of(findings)}

    def _bytes_of(self, finding: Finding) -> tuple[int, int]:
        """The field at a finding's offset, or the whole record that starts there."""
        offset = min(max(finding.offset, 0), self._mapped.size - 1)
        if self._records and (index := self._records.index_at(offset)) is not None:
            return offset, self._records.starts[index + 1]
        entry = self._mapped.at(offset)
        return offset if entry.value is None else entry.start, entry.stop


def _chosen_frames(frames: slice | range | None, count: int) -> range | None:
    if frames is None:
        return None
    try:
        chosen = range(count)[frames.start : frames.stop : frames.step]
    except (AttributeError, TypeError, ValueError):
        chosen = None
    if chosen is None or chosen.step != 1:
        raise C3DError(f"frames takes a run of indices, such as slice(100, 400), not {frames!r}")
    if not chosen:
        ends = ":".join("" if end is None else str(end) for end in (frames.start, frames.stop))
        raise C3DError(f"{option('frames')} {ends} selects none of the frame indices 0:{count}")
    return chosen


def _channels(trial: Trial) -> Iterator[tuple[str, str]]:
    return zip(trial.analog.labels, trial.analog.units, strict=True)


def _time_or_last(event: Any) -> float:
    return math.inf if math.isnan(event.time) else float(event.time)


def _frame_index(event: Any) -> int | None:
    with suppress(C3DError):
        return int(event.frame_index)
    return None


def _plate(plate: ForcePlate) -> dict[str, Any]:
    def triple(point: Any) -> str:
        return f"({', '.join(f'{round(value, 4) + 0:g}' for value in point.tolist())})"

    return {
        "type": plate.type,
        "channels": ", ".join("none" if label is None else label for label in plate.channel_labels),
        "origin": triple(plate.origin),
        "corners": [triple(corner) for corner in plate.corners],
    }


def _plan(plates: list[ForcePlate]) -> dict[str, Any] | None:
    """The plates seen along the lab axis in which they spread least."""
    placed = [plate for plate in plates if np.isfinite(plate.corners).all()]
    corners = np.array([plate.corners for plate in placed]).reshape(-1, 4, 3)
    if not placed or not (spread := np.ptp(corners, axis=(0, 1))).any():
        return None
    axes = sorted(np.argsort(-spread, kind="stable")[:2].tolist())
    flat = corners[..., axes] * [1, -1]
    flat = ((flat - flat.min(axis=(0, 1))) / spread.max() * _PLAN_SIZE).round(2)
    outlines = [
        (plate.index + 1, outline.tolist(), outline.mean(axis=0).round(2).tolist())
        for plate, outline in zip(placed, flat, strict=True)
    ]
    extent = flat.max(axis=(0, 1)).tolist()
    return {"axes": ["XYZ"[axis] for axis in axes], "extent": extent, "outlines": outlines}
