"""Gaps by point and frame, gathered into as many columns as a chart can show."""

from __future__ import annotations

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames, frame_dtype
from c3dschema._arrays.points import native_words, valid_of
from c3dschema._document.document import Document
from c3dschema._parameters.labels import labels_of

MAX_COLUMNS = 500


class GapRow(NamedTuple):
    """The gaps of one point."""

    point: int
    label: str
    first: int
    """The index of the frame of its first gap; 0 if it has none."""
    frames: int
    """In how many it is missing."""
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
        """In file order. Of more points than `limit`, those with the most gaps."""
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
