"""Replacing and adding channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays import analog as codec, arguments as inputs
from c3dschema._arrays.dtypes import StoredFrames, point_words
from c3dschema._arrays.recode import subset
from c3dschema._document.draft import Draft
from c3dschema._document.windows import analog_in
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._errors import C3DError
from c3dschema._groups.baseline import forget_levels
from c3dschema._groups.force_platform import forget_absent_channels
from c3dschema._groups.lists import extend_lists, name_in_descriptions
from c3dschema._standard import Entity
from c3dschema.layout import Encoding


class _Channel(NamedTuple):
    """One channel as it will be stored. Arrays are (frames, samples)."""

    offset: float
    scale: float
    samples: NDArray[Any]
    changed: NDArray[np.bool_]


def assign_channels(
    draft: Draft, indices: list[int], new_labels: Sequence[str], values: NDArray[Any]
) -> None:
    """Store (samples, indices) values. The indices past the last channel get `new_labels`."""
    document, old = draft.base, draft.base.encoding
    frames, count = document.layout.frame_count, old.channel_count
    each = old.samples_per_frame or inputs.samples_in_frame("analog", len(values), frames)
    if len(values) != frames * each:
        raise C3DError(
            f"a channel of {len(values)} samples does not fit: "
            f"{frames} frames of {each} samples make {frames * each}"
        )
    present = [index for index in indices if index < count]
    before = dict(zip(present, analog_in(document, range(frames), present).T, strict=True))
    channels = {
        index: _encoded(column.reshape(frames, each, 1), before.get(index), old, index)
        for index, column in zip(indices, values.T, strict=True)
    }
    added = [0.0] * len(new_labels)
    offsets, scales = [*old.analog_offsets, *added], [*old.analog_scales, *added]
    for index, channel in channels.items():
        offsets[index], scales[index] = channel.offset, channel.scale
    encoding = replace(
        old,
        channel_count=len(offsets),
        samples_per_frame=each,
        analog_offsets=tuple(offsets),
        analog_scales=tuple(scales),
    )

    def fill(stored: StoredFrames, rows: slice, out: StoredFrames) -> None:
        point_words(out["points"])[...] = point_words(stored["points"])
        if count:
            out["analog"][..., :count] = stored["analog"]
        for index, channel in channels.items():
            np.copyto(out["analog"][..., index], channel.samples[rows], where=channel.changed[rows])

    rewrite_frames(draft, encoding, fill)
    forget_levels(draft, [index for index, channel in channels.items() if channel.changed.any()])
    if new_labels:
        forget_absent_channels(draft, count)
        extend_lists(draft, Entity.CHANNELS, count, {"ANALOG:LABELS": list(new_labels)})
        name_in_descriptions(draft, "ANALOG", len(offsets), range(count, len(offsets)))


def _encoded(
    values: NDArray[Any], before: NDArray[np.float32] | None, old: Encoding, index: int
) -> _Channel:
    """(frames, samples, 1) values, at the channel's scale and offset if those hold them."""
    same, own = np.zeros(values.shape, bool), None
    if before is not None:
        same = inputs.same_floats(values, before.reshape(values.shape))
        own = subset(old, (), [index])
    # An edit of a few samples is rounded to the channel's steps, and leaves the rest alone.
    is_mostly_new = 2 * int(np.count_nonzero(same)) <= same.size
    with np.errstate(all="ignore"):
        if own is not None and same.all():
            samples = np.zeros(values.shape, codec.sample_dtype(old))
        elif own is not None and codec.holds(values, own, exactly=is_mostly_new):
            samples = codec.to_samples(values, own)
        else:
            own = codec.calibrated(replace(old, channel_count=1), codec.channel_peaks(values))
            samples, same = codec.to_samples(values, own), np.zeros_like(same)
        stored = old.numbers.encode(samples).copy()
    return _Channel(own.analog_offsets[0], own.analog_scales[0], stored[..., 0], ~same[..., 0])
