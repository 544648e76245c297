"""The two mends that touch frames. Neither changes a decoded value."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays import points as codec
from c3dschema._arrays.dtypes import Records
from c3dschema._arrays.recode import recode_points
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._parameters.values import misfit
from c3dschema._tools.repair._mend import RepairDraft
from c3dschema._tools.validate import _rules as rules
from c3dschema._tools.validate._frames import irregular_points
from c3dschema._tools.validate._parameters import MID_SCALE
from c3dschema._wording import counted
from c3dschema.layout import Encoding
from c3dschema.structs import ParameterType, Storage


def _misflagged(frames: Records, encoding: Encoding) -> NDArray[np.bool_]:
    words = codec.native_words(frames["points"], encoding)
    breaks = irregular_points(words, codec.valid_of(words))
    misflagged: NDArray[np.bool_] = breaks[rules.GAP_WORD] | breaks[rules.GAP_UNFLAGGED]
    return misflagged


def flag_gaps(mend: RepairDraft) -> None:
    """Mark with -1 each point that reads as a gap and is not flagged as one."""
    encoding = mend.base.encoding
    gap = encoding.numbers.encode(np.array([codec.GAP], np.float32))

    def fill(stored: Records, _: slice, out: Records) -> None:
        out[...] = stored
        out["points"]["word"][_misflagged(stored, encoding)] = gap

    if total := sum(mend.base.scan(lambda frames, _: int(_misflagged(frames, encoding).sum()))):
        rewrite_frames(mend, encoding, fill)
        mend.say("frames", f"set the fourth word to -1 in {counted(total, 'gap')}")


def fold_offsets(mend: RepairDraft, portable: bool) -> None:
    """Subtract from the samples offsets that 16 bits cannot hold, or that readers get wrong.

    The result is the decoder's own first step, so it is exact, but it takes float storage.
    """
    old = mend.base.encoding
    offsets = np.array(old.analog_offsets)
    is_high = portable and old.storage == Storage.FLOAT and bool((offsets > MID_SCALE).any())
    if not is_high and not misfit(offsets, ParameterType.INT, old.unsigned):
        return
    zeros = (0.0,) * old.channel_count
    new = replace(old, storage=Storage.FLOAT, unsigned=False, analog_offsets=zeros)

    def fill(stored: Records, _: slice, out: Records) -> None:
        recode_points(stored["points"], old, new, out["points"])
        samples = old.numbers.decode(stored["analog"]).astype(np.float32)
        out["analog"] = new.numbers.encode(samples - offsets.astype(np.float32))

    rewrite_frames(mend, new, fill)
    stored_as = "" if old.storage == Storage.FLOAT else ", and stored the frames as floats"
    mend.say("frames", f"subtracted ANALOG:OFFSET from the samples{stored_as}")
