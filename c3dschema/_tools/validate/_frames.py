"""What the point records hold, in one pass over the frames."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays import points as codec
from c3dschema._arrays.dtypes import Records
from c3dschema._document.document import Document
from c3dschema._parameters.labels import labels_of, made_unique
from c3dschema._standard.findings import Rule
from c3dschema._tools.validate import _rules as rules
from c3dschema._wording import counted
from c3dschema.layout import Finding
from c3dschema.structs import Storage

_WORDS = np.iinfo(np.int16)
_FAULTS = {
    rules.GAP_WORD: "marked as a gap by a fourth float that is no negative 16-bit integer",
    rules.GAP_UNFLAGGED: "flagged valid, with no position",
    rules.POINT_WORD: "with a fourth float that is no 16-bit integer",
}


class _Hits(NamedTuple):
    """The points of one block that break a rule, and the first of them."""

    total: int
    frame: int
    point: int


class _Block(NamedTuple):
    hits: dict[Rule, _Hits]
    has_valid: bool
    hidden: int
    """Invalid points with coordinates, if the block has no valid one."""
    peak: float
    residual_steps: int


def irregular_points(words: NDArray[Any], valid: NDArray[np.bool_]) -> dict[Rule, NDArray[Any]]:
    """For each rule on (frames, points, 4) floats, the points that break it."""
    word = np.ascontiguousarray(words[..., 3])
    is_flagged = codec.flags_of(words) < 0
    return {
        rules.GAP_WORD: is_flagged & ~((word >= _WORDS.min) & (word <= codec.GAP)),
        rules.GAP_UNFLAGGED: ~is_flagged & ~valid,
        rules.POINT_WORD: valid & ((word > _WORDS.max) | (word != np.floor(word))),
    }


def _survey(document: Document, frames: Records, rows: slice) -> _Block:
    encoding = document.encoding
    words = codec.native_words(frames["points"], encoding)
    valid, hits, peak, steps, hidden = codec.valid_of(words), {}, 0.0, 0, 0
    if encoding.storage == Storage.FLOAT:
        for rule, breaks in irregular_points(words, valid).items():
            if total := int(np.count_nonzero(breaks)):
                frame, point = divmod(int(breaks.argmax()), encoding.point_count)
                hits[rule] = _Hits(total, rows.start + frame, point)
        if encoding.point_scale == 1:
            peak = codec.peak_of(np.compress(valid.ravel(), words.reshape(-1, 4), axis=0)[:, :3])
            steps = int(codec.peak_of(codec.residuals_of(words, encoding)))
    if not (has_valid := bool(valid.any())):
        xyz = words[..., :3]
        # The same number three times is a filler, not a position.
        is_placed = np.isfinite(xyz).all(axis=-1) & (xyz != xyz[..., :1]).any(axis=-1)
        hidden = int(np.count_nonzero(is_placed))
    return _Block(hits, has_valid, hidden, peak, steps)


def frame_findings(document: Document) -> Iterator[Finding]:
    """One finding for each rule, at the first point that breaks it."""
    layout = document.layout
    if not layout.encoding.point_count:
        return
    blocks = document.scan(lambda frames, rows: _survey(document, frames, rows))
    for rule in _FAULTS:
        if hits := [block.hits[rule] for block in blocks if rule in block.hits]:
            yield _finding(document, rule, hits[0]._replace(total=sum(h.total for h in hits)))
    hidden = sum(block.hidden for block in blocks)
    if hidden and not any(block.has_valid for block in blocks):
        total = layout.frame_count * layout.encoding.point_count
        message = f"all {total} points are flagged invalid, but {hidden} have coordinates"
        yield rules.POINTS_ALL_INVALID(message, layout.frames_start)
    peak = max((block.peak for block in blocks), default=0)
    steps = max((block.residual_steps for block in blocks), default=0)
    # A scale of 1 is right where the coordinates or the residuals fill their range at it.
    if 0 < steps < codec.MAX_RESIDUAL_STEPS and 0 < peak < codec.FULL_SCALE / 2:
        message = (
            f"the scale is -1, and coordinates up to {peak:g} call for {-codec.scale_for(peak):g}"
        )
        yield rules.POINT_SCALE_FIXED(message, document.facts.at("scale"))


def _finding(document: Document, rule: Rule, hits: _Hits) -> Finding:
    encoding, stored = document.encoding, document.records(hits.frame, hits.frame + 1)["points"]
    *xyz, word = codec.native_words(stored, encoding)[0, hits.point].tolist()
    offset = document.layout.frames_start + hits.frame * encoding.frame_size
    offset += hits.point * stored.itemsize
    if rule is rules.GAP_UNFLAGGED:
        shown = f"({', '.join(f'{value:.7g}' for value in xyz)})"
    else:
        shown, offset = f"{word:.7g}", offset + stored.dtype["xyz"].itemsize
    label = made_unique(labels_of(document.table, "POINT", encoding.point_count))[hits.point]
    first = f"{label!r} at frame index {hits.frame}, with {shown}"
    return rule(f"{counted(hits.total, 'point')} {_FAULTS[rule]}; the first is {first}", offset)
