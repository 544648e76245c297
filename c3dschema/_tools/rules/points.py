"""What the point records hold, in one pass over the frames."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays import points as codec
from c3dschema._arrays.dtypes import StoredFrames
from c3dschema._document.document import Document
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._parameters.labels import labels_of, made_unique
from c3dschema._standard import clauses
from c3dschema._standard.findings import EZC3D, PY_C3D, REPAIR, Rule, Severity
from c3dschema._standard.hazards import POINT_WORD_HUGE, RESIDUAL_HIGH
from c3dschema._tools.rules.repair_draft import RepairDraft, repairs
from c3dschema._wording import counted
from c3dschema.layout import Encoding, Finding
from c3dschema.structs import Storage

_WORDS = np.iinfo(np.int16)


GAP_WORD = Rule(
    "gap-word",
    Severity.ERROR,
    "A gap is marked by a fourth float that is not a negative 16-bit integer, such as 65535.0. It "
    "is read as a gap; other readers take it for a point.",
    clauses.FLOATS,
    fix=REPAIR,
    misread_by=(EZC3D, PY_C3D),
)
GAP_UNFLAGGED = Rule(
    "gap-unflagged",
    Severity.ERROR,
    "A point is flagged valid, but a coordinate is NaN or infinite, or all three are 9999999. "
    "It is read as a gap. NaN is a gap to any reader, and a note.",
    clauses.FLOATS,
    fix=REPAIR,
    misread_by=(EZC3D, PY_C3D),
)
POINT_WORD = Rule(
    "point-word",
    Severity.WARNING,
    "The fourth float of a valid point is fractional or above 32767. The low 16 bits of its "
    "whole part are used; from 2^24 on, the residual is unknown.",
    clauses.FLOATS,
)
POINTS_ALL_INVALID = Rule(
    "points-all-invalid",
    Severity.WARNING,
    "Every point is flagged invalid, though coordinates are stored. They read as gaps, and "
    "points.stored_xyz has the coordinates.",
    "Dainis, 2.4 Data Records",
)
POINT_SCALE_FIXED = Rule(
    "point-scale-fixed",
    Severity.NOTE,
    "The scale is -1 in a file with residuals, and was not computed from the coordinates. "
    "Residuals then come in whole units.",
    clauses.FLOATS,
)

_FAULTS = {
    GAP_WORD: "marked as a gap by a fourth float that is not a negative 16-bit integer",
    GAP_UNFLAGGED: "flagged valid, with no position",
    POINT_WORD: "with a fourth float that is not a 16-bit integer",
    POINT_WORD_HUGE: "with a fourth float of 2^31 or more, which py-c3d takes for a gap",
    RESIDUAL_HIGH: "with a residual of 128 steps or more, which BTK takes for a gap",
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
    has_filler: bool
    """Whether a gap that is not flagged has numbers for coordinates."""


def irregular_points(words: NDArray[Any], valid: NDArray[np.bool_]) -> dict[Rule, NDArray[Any]]:
    """For each rule on (frames, points, 4) numbers, the points that break it."""
    word = np.ascontiguousarray(words[..., 3])
    if word.dtype.kind != "f":
        is_high = valid & (word & codec.MAX_RESIDUAL_STEPS > codec.PORTABLE_RESIDUAL_STEPS)
        # At 0, 0, 0 such a point is a gap whose flag was lost, so BTK is right about it.
        is_high[is_high] = words[is_high][:, :3].any(axis=-1)
        return {RESIDUAL_HIGH: is_high}
    is_flagged = codec.flags_of(words) < 0
    return {
        GAP_WORD: is_flagged & ~((word >= _WORDS.min) & (word <= codec.GAP)),
        GAP_UNFLAGGED: ~is_flagged & ~valid,
        POINT_WORD: valid & ((word > _WORDS.max) | (word != np.floor(word))),
        POINT_WORD_HUGE: valid & (word >= 2.0**31),
    }


def _survey(document: Document, frames: StoredFrames, rows: slice) -> _Block:
    encoding = document.encoding
    words = codec.native_words(frames["points"], encoding)
    valid, hits, peak, steps, hidden = codec.valid_of(words), {}, 0.0, 0, 0
    irregular = irregular_points(words, valid)
    for rule, breaks in irregular.items():
        if total := int(np.count_nonzero(breaks)):
            frame, point = divmod(int(breaks.argmax()), encoding.point_count)
            hits[rule] = _Hits(total, rows.start + frame, point)
    has_filler = (
        GAP_UNFLAGGED in hits and not np.isnan(words[irregular[GAP_UNFLAGGED]]).any(-1).all()
    )
    if encoding.storage == Storage.FLOAT and encoding.point_scale == 1:
        peak = codec.peak_of(np.compress(valid.ravel(), words.reshape(-1, 4), axis=0)[:, :3])
        steps = int(codec.peak_of(codec.residuals_of(words, encoding)))
    if not (has_valid := bool(valid.any())):
        xyz = words[..., :3]
        # The same number three times is a filler, not a position.
        is_placed = np.isfinite(xyz).all(axis=-1) & (xyz != xyz[..., :1]).any(axis=-1)
        hidden = int(np.count_nonzero(is_placed))
    return _Block(hits, has_valid, hidden, peak, steps, has_filler)


def check_points(document: Document) -> Iterator[Finding]:
    """One finding for each rule, at the first point that breaks it."""
    layout = document.layout
    if not layout.encoding.point_count:
        return
    blocks = document.scan(lambda frames, rows: _survey(document, frames, rows))
    for rule in _FAULTS:
        if hits := [block.hits[rule] for block in blocks if rule in block.hits]:
            found = _finding(document, rule, hits[0]._replace(total=sum(h.total for h in hits)))
            is_harmless = rule is GAP_UNFLAGGED and not any(block.has_filler for block in blocks)
            yield replace(found, severity=Severity.NOTE, programs=()) if is_harmless else found
    hidden = sum(block.hidden for block in blocks)
    if hidden and not any(block.has_valid for block in blocks):
        total = layout.frame_count * layout.encoding.point_count
        message = f"all {total} points are flagged invalid, but {hidden} have coordinates"
        yield POINTS_ALL_INVALID(message, layout.frames_start)
    peak = max((block.peak for block in blocks), default=0)
    steps = max((block.residual_steps for block in blocks), default=0)
    # A scale of 1 is right where the coordinates or the residuals fill their range at it.
    if 0 < steps < codec.MAX_RESIDUAL_STEPS and 0 < peak < codec.FULL_SCALE / 2:
        message = (
            f"the scale is -1, and coordinates up to {peak:g} call for {-codec.scale_for(peak):g}"
        )
        yield POINT_SCALE_FIXED(message, document.facts.at("scale"))


def _finding(document: Document, rule: Rule, hits: _Hits) -> Finding:
    encoding, stored = (
        document.encoding,
        document.stored_frames(hits.frame, hits.frame + 1)["points"],
    )
    *xyz, word = codec.native_words(stored, encoding)[0, hits.point].tolist()
    offset = document.layout.frames_start + hits.frame * encoding.frame_size
    offset += hits.point * stored.itemsize
    if rule is GAP_UNFLAGGED:
        shown = f"({', '.join(f'{value:.7g}' for value in xyz)})"
    else:
        shown, offset = f"{word:.7g}", offset + stored.dtype["xyz"].itemsize
    label = made_unique(labels_of(document.table, "POINT", encoding.point_count))[hits.point]
    first = f"{label!r} at frame index {hits.frame}, with {shown}"
    return rule(f"{counted(hits.total, 'point')} {_FAULTS[rule]}; the first is {first}", offset)


def _misflagged(frames: StoredFrames, encoding: Encoding) -> NDArray[np.bool_]:
    words = codec.native_words(frames["points"], encoding)
    breaks = irregular_points(words, codec.valid_of(words))
    misflagged: NDArray[np.bool_] = breaks[GAP_WORD] | breaks[GAP_UNFLAGGED]
    return misflagged


@repairs(GAP_WORD, GAP_UNFLAGGED)
def flag_gaps(draft: RepairDraft) -> None:
    """Mark with -1 each point that reads as a gap and is not flagged as one."""
    encoding = draft.base.encoding
    gap = encoding.numbers.encode(np.array([codec.GAP], np.float32))

    def fill(stored: StoredFrames, _: slice, out: StoredFrames) -> None:
        out[...] = stored
        out["points"]["word"][_misflagged(stored, encoding)] = gap

    if total := sum(draft.base.scan(lambda frames, _: int(_misflagged(frames, encoding).sum()))):
        rewrite_frames(draft, encoding, fill)
        draft.log("frames", f"set the fourth word to -1 in {counted(total, 'gap')}")
