"""Changing a trial's frame rate and analog rate. Frame 1 stays at time zero."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays import analog, points
from c3dschema._arrays.arguments import checked_rate
from c3dschema._arrays.dtypes import StoredFrames, frame_dtype, point_words
from c3dschema._arrays.recode import move_points, reaching, recode_points
from c3dschema._arrays.resampling import Grid, resample
from c3dschema._arrays.sections import decode_rotations
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.frame_ranges import analog_in, xyz_in
from c3dschema._document.portability import rate_with_whole_ratio
from c3dschema._document.regions import mask_extent, rotation_extent
from c3dschema._document.write_layout import check_addressable, set_frames
from c3dschema._edits.select import labels_in
from c3dschema._errors import C3DError, warn
from c3dschema._groups.event import read_events, side_of
from c3dschema._groups.force_platform import (
    TYPE,
    channel_indices,
    move_baselines,
    own_levels,
    plate_entries,
    write_levels,
)
from c3dschema._groups.frame_sections import (
    follow_frame_count,
    rotation_lists,
    section_masks,
    stored_rotations,
    write_rotations,
)
from c3dschema._groups.history import follow_resampling
from c3dschema._groups.plate import baseline_force
from c3dschema._groups.point import PointKind, meanings
from c3dschema._io.sources import Memory
from c3dschema._layout.facts import CAMERA_MASK
from c3dschema._layout.layout import RATE_TOLERANCE
from c3dschema._standard.units import full_turn
from c3dschema._wording import either, option
from c3dschema.layout import Encoding
from c3dschema.structs import Storage
from c3dschema.structs.numbers import encode_portably

_FLOAT32_PRECISION = 2e-7


class Plan(NamedTuple):
    """The rate, numbering and position of the new frames."""

    point_rate: float
    samples_per_frame: int
    first_frame: int
    frames: Grid
    is_linear: bool = False
    """Whether straight lines join the channels' samples, which never overshoots a step."""


def whole_ratio(analog_rate: float, point_rate: float) -> int:
    """The number of samples in a frame, or 0 if that is not a whole number."""
    ratio = analog_rate / point_rate if point_rate else 0.0
    return round(ratio) if abs(ratio - round(ratio)) <= ratio * RATE_TOLERANCE else 0


def has_only_channels(document: Document) -> bool:
    """Whether a trial has channels and nothing else, so that its frames only group the samples."""
    has_poses = document.encoding.point_count or rotation_extent(document).entries
    return bool(document.encoding.channel_count and not has_poses)


def plan_for(
    document: Document, point_rate: float | None, analog_rate: float | Literal["nearest"] | None
) -> Plan:
    """The plan for new rates. A rate of None stays as it is."""
    old_rate, old_samples = document.required_rate(), document.encoding.samples_per_frame
    rate = old_rate if point_rate is None else checked_rate(option("point_rate"), point_rate)
    analog = old_rate * old_samples
    if analog_rate == "nearest":
        analog = rate * max(math.floor(analog / rate + 0.5), 1)
    elif analog_rate is not None:
        analog = checked_rate(option("analog_rate"), analog_rate)
        if point_rate is None and old_samples == 1 and has_only_channels(document):
            rate = analog  # Each sample is a frame, and stays one.
    samples = whole_ratio(analog, rate) if old_samples else 0
    if old_samples and not samples:
        raise _no_whole_ratio(analog, rate)
    if old_samples and whole_ratio(analog, old_rate * old_samples) == 1:
        ratio = Fraction(old_samples, samples)
    else:
        ratio = _simplest_fraction(rate / old_rate)
    return _plan(document, rate, samples, ratio)


def regrouping(document: Document, point_rate: float) -> Plan | None:
    """The plan for the same samples in frames of another rate; None if they do not fit exactly."""
    layout, old_samples = document.layout, document.encoding.samples_per_frame
    samples = whole_ratio(layout.point_rate * old_samples, point_rate)
    if samples in (0, old_samples):
        return None
    plan = _plan(document, point_rate, samples, Fraction(old_samples, samples))
    return plan if plan.frames.length * samples == layout.frame_count * old_samples else None


def _plan(document: Document, rate: float, samples: int, ratio: Fraction) -> Plan:
    layout = document.layout
    # In frames from time zero. The earliest that a file can number is frame 0, at -1.
    old_start = layout.first_frame - 1
    start = max(math.ceil(old_start * ratio), -1)
    end = (old_start + layout.frame_count) * ratio
    # A partly covered last frame would need samples that were never recorded.
    stop = math.floor(end) if samples else math.ceil(end)
    if ratio != 1:
        rate = rate_with_whole_ratio(rate, samples)
    return Plan(
        rate, samples, start + 1, Grid(start / ratio - old_start, ratio, max(stop - start, 0))
    )


def _simplest_fraction(ratio: float) -> Fraction:
    """Rates are stored as 32-bit floats, so 59.94 is known to seven digits only."""
    limit = 1
    while (
        abs((fraction := Fraction(ratio).limit_denominator(limit)) - ratio)
        > ratio * _FLOAT32_PRECISION
    ):
        limit *= 2
    return fraction


def _no_whole_ratio(analog_rate: float, point_rate: float) -> C3DError:
    ratio = analog_rate / point_rate
    counts = sorted({max(math.floor(ratio), 1), math.ceil(ratio)})
    analog_rates = " or ".join(f"{count * point_rate:.7g}" for count in counts)
    point_rates = " or ".join(f"{analog_rate / count:.7g}" for count in reversed(counts))
    return C3DError(
        f"{analog_rate:.7g} Hz gives {ratio:.4g} samples in each of {point_rate:.7g} frames, "
        f"which is not a whole number: an {option('analog_rate')} of {analog_rates} would give "
        f"one, and so would a {option('point_rate')} of {point_rates}"
    )


_SAME_FORCE = 0.5
"""In newtons."""
_LEAST_LOAD = 0.01
"""Below this share of its peak, a force keeps the centre of pressure of the nearest old sample."""


def resampled(document: Document, plan: Plan) -> Document:
    """A trial with the frames of a plan. A signal whose rate stays keeps its stored numbers."""
    layout, old, grid = document.layout, document.encoding, plan.frames
    if grid.ratio == 1 and plan.samples_per_frame == old.samples_per_frame:
        return document
    new = replace(old, samples_per_frame=plan.samples_per_frame)
    timing = {
        "frame_count": grid.length,
        "first_frame": plan.first_frame,
        "point_rate": plan.point_rate,
    }
    check_addressable(
        replace(layout, encoding=new, frame_count=grid.length, first_frame=plan.first_frame)
    )
    _check_frames_left(document, plan)

    stored = document.stored_frames(0, layout.frame_count)
    frames = np.empty(grid.length, frame_dtype(new))
    with np.errstate(all="ignore"):
        if old.point_count and grid.length:
            new = _resample_points(document, stored, grid, new, frames["points"])
        if old.channel_count and grid.length:
            new = _resample_channels(document, stored, plan, new, frames["analog"])

    draft = Draft(document)
    set_frames(draft, Memory(frames.tobytes()), encoding=new, **timing)
    if grid.ratio != 1:
        if mask_extent(document).entries:
            masks = section_masks(document)[grid.nearest(layout.frame_count)]
            draft.set_section(CAMERA_MASK, Memory(masks))
        if rotation_extent(document).entries:
            write_rotations(draft, _resampled_rotations(document, grid), rotation_lists(document))
            follow_frame_count(draft)
        move_baselines(draft, grid.start, grid.ratio)
    has_same_samples = grid.ratio * new.samples_per_frame == old.samples_per_frame
    follow_resampling(draft, is_filtered=not (has_only_channels(document) and has_same_samples))
    result = _with_same_baselines(document, draft.commit())
    _warn_of_events_left_outside(document, result)
    return result


def _with_same_baselines(old: Document, new: Document) -> Document:
    """Keep each plate's baseline. The filter spreads a load into the unloaded frames beside it."""
    levels = {}
    pairs = zip(plate_entries(old.table), plate_entries(new.table), strict=True)
    for index, (was, now) in enumerate(pairs):
        before, after = baseline_force(old, was), baseline_force(new, now)
        if before is not None and after is not None and np.abs(after - before).max() > _SAME_FORCE:
            levels[index] = own_levels(old, was)
    if not levels:
        return new
    draft = Draft(new)
    write_levels(draft, levels)
    return draft.commit()


def _warn_of_events_left_outside(old: Document, new: Document) -> None:
    for before, after in zip(read_events(old), read_events(new), strict=True):
        if side_of(old, before.event) == 0 and side_of(new, after.event) != 0:
            warn(
                f"event {after.event.label!r} keeps its time of {after.event.time:g} s, "
                "whose nearest frame is not in the resampled trial"
            )


def _check_frames_left(document: Document, plan: Plan) -> None:
    layout, grid = document.layout, plan.frames
    if layout.frame_count and not grid.length:
        seconds = layout.frame_count / layout.point_rate
        raise C3DError(f"the trial's {seconds:g} s hold no whole frame at {plan.point_rate:g} Hz")
    if grid.start * grid.ratio >= 1:
        warn(
            f"the first {float(grid.start) / layout.point_rate:g} s are left out, since they would "
            f"lie before frame 0: {either('set first_frame = 1', 'give --first-frame 1')} "
            "to keep them"
        )


def _resample_points(
    document: Document, stored: StoredFrames, grid: Grid, new: Encoding, out: StoredFrames
) -> Encoding:
    """Each point takes its residual and cameras from the nearest old frame."""
    old = document.encoding
    if grid.ratio == 1:
        point_words(out)[...] = point_words(stored["points"])
        return new
    columns, nearest = range(old.point_count), grid.nearest(len(stored))
    old_xyz = xyz_in(document, range(len(stored)), columns).astype(np.float64)
    xyz = _resampled_with_angles(document, old_xyz, grid)
    _resample_reaction_points(document, old_xyz, grid, xyz)

    new = reaching(new, points.peak_of(xyz))
    recode_points(stored["points"].take(nearest, axis=0), old, new, out)
    move_points(out, columns, xyz, new)
    # A new frame between a point's last valid frame and its gap is part of the gap.
    is_gap = np.isnan(xyz).any(axis=-1)
    gap = np.array([0, 0, 0, points.GAP], np.int16 if new.storage == Storage.INT else np.float32)
    point_words(out)[is_gap] = new.numbers.encode(gap)
    return new


def _resampled_with_angles(
    document: Document, xyz: NDArray[np.float64], grid: Grid
) -> NDArray[np.float64]:
    """An angle that jumps, as from 179 to -179 degrees, is unwrapped first and wrapped again."""
    wrapped = {}
    for index, meaning in enumerate(meanings(document.table, labels_in(document, "POINT"))):
        if meaning.kind == PointKind.ANGLE and (turn := full_turn(meaning.unit)):
            jumps = np.nan_to_num(np.rint(np.diff(xyz[:, index], axis=0) / turn))
            for axis in np.flatnonzero(jumps.any(axis=0)).tolist():
                angle = xyz[:, index, axis]
                if np.nanmax(angle) - np.nanmin(angle) <= turn:
                    wrapped[index, axis] = _lowest_of_range(angle, turn), turn
                    angle[1:] -= turn * np.cumsum(jumps[:, axis])
    new = resample(xyz, grid)
    for (index, axis), (lowest, turn) in wrapped.items():
        new[:, index, axis] = (new[:, index, axis] - lowest) % turn + lowest
    return new


def _lowest_of_range(angle: NDArray[np.float64], turn: float) -> float:
    """A multiple of a quarter turn, such as -180 or 0, if a range from there holds the angle."""
    least, most = float(np.nanmin(angle)), float(np.nanmax(angle))
    usual = (start * turn for start in (-0.5, 0, -0.25, -0.75, -1))
    return next((start for start in usual if start <= least and most <= start + turn), least)


def _resample_channels(
    document: Document, stored: StoredFrames, plan: Plan, new: Encoding, out: NDArray[Any]
) -> Encoding:
    old = document.encoding
    grid = plan.frames.finer(old.samples_per_frame, new.samples_per_frame)
    samples = stored["analog"].reshape(-1, old.channel_count)
    if grid.ratio == 1:
        out[...] = samples[int(grid.start) :][: grid.length].reshape(out.shape)
        return new
    if plan.is_linear:
        raw = _on_straight_lines(old.numbers.decode(samples), grid)
    else:
        raw = resample(old.numbers.decode(samples)[..., None], grid)[..., 0]
        for plate in plate_entries(document.table):
            channels = channel_indices(plate, old.channel_count)
            if plate[TYPE] == 1 and None not in channels:
                _resample_type_1(document, cast("list[int]", list(channels)), grid, raw)
    if new.storage == Storage.INT:
        raw, new = _as_integers(raw, new)
    out[...] = encode_portably(new.numbers, raw.astype(analog.sample_dtype(new))).reshape(out.shape)
    return new


def _on_straight_lines(samples: NDArray[Any], grid: Grid) -> NDArray[np.float64]:
    """(samples, channels) on a grid. The last sample lasts as long as any other."""
    # Counted in whole numbers, a new sample falls exactly on an old one, also beside a gap.
    up, down = grid.ratio.numerator, grid.ratio.denominator
    new, old = int(grid.start * up) + down * np.arange(grid.length), up * np.arange(len(samples))
    return np.stack([np.interp(new, old, channel) for channel in samples.T], axis=1)


def _resample_type_1(
    document: Document, channels: list[int], grid: Grid, raw: NDArray[Any]
) -> None:
    """Put into `raw` the Px, Py and Tz that the plate's filtered force and moment give."""
    encoding = document.encoding
    old = analog_in(document, range(document.layout.frame_count), channels).astype(np.float64)
    force, torque = old[:, :3], old[:, 5:]
    # Writers leave the centre of pressure NaN while the load is too small to define it.
    point = np.nan_to_num(old[:, 3:5])
    moment = np.nan_to_num(torque) + _moment_about_normal(point, force)
    new = resample(np.hstack([force, point * force[:, 2:], moment])[:, None], grid)[:, 0]
    new_force, new_point = new[:, :3], new[:, 3:5] / new[:, 2:3]
    values = np.hstack([new_point, new[:, 5:] - _moment_about_normal(new_point, new_force)])
    values = np.where(_is_loaded(new_force[:, 2:]), values, old[grid.nearest(len(old)), 3:])
    gains, offsets = encoding.analog_gains, np.array(encoding.analog_offsets)
    for channel, column in zip(channels[3:], values.T, strict=True):
        if gains[channel]:
            raw[:, channel] = column / gains[channel] + offsets[channel]


def _moment_about_normal(point: NDArray[Any], force: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(point[:, :1] * force[:, 1:2] - point[:, 1:] * force[:, :1])


def _is_loaded(force: NDArray[Any]) -> NDArray[np.bool_]:
    """Where a filtered force is large enough to divide by."""
    return np.asarray(np.abs(force) > _LEAST_LOAD * points.peak_of(force))


def _resample_reaction_points(
    document: Document, old: NDArray[np.float64], grid: Grid, new: NDArray[np.float64]
) -> None:
    """Weigh each point of application by its force, since it means nothing without a load."""
    labels = labels_in(document, "POINT")
    for index, meaning in enumerate(meanings(document.table, labels)):
        of_force = labels[index].removesuffix(".P") + ".F"
        if meaning.kind == PointKind.REACTION_POINT and of_force in labels:
            load = np.nan_to_num(np.linalg.norm(old[:, labels.index(of_force)], axis=1))[:, None]
            sums = resample(np.hstack([old[:, index] * load, load])[:, None], grid)[:, 0]
            nearest = np.where(np.isnan(new[:, index]), np.nan, old[grid.nearest(len(old)), index])
            new[:, index] = np.where(_is_loaded(sums[:, 3:]), sums[:, :3] / sums[:, 3:], nearest)


def _as_integers(raw: NDArray[Any], old: Encoding) -> tuple[NDArray[Any], Encoding]:
    """The samples as integers. A clipped channel overshoots 16 bits, and gets a new scale."""
    limits, whole = np.iinfo(analog.sample_dtype(old)), np.rint(raw)
    fits = ((whole >= limits.min) & (whole <= limits.max)).all(axis=0)
    values = np.where(fits, 0, (raw - old.analog_offsets) * old.analog_gains)
    fresh = analog.calibrated(old, analog.channel_peaks(values))
    new = replace(
        old,
        analog_offsets=tuple(np.where(fits, old.analog_offsets, fresh.analog_offsets).tolist()),
        analog_scales=tuple(np.where(fits, old.analog_scales, fresh.analog_scales).tolist()),
    )
    return np.where(fits, whole, analog.to_samples(values, fresh)), new


def _resampled_rotations(document: Document, frames: Grid) -> StoredFrames:
    """The resampled rotations, with the same number of samples in a frame as before."""
    numbers, stored = document.table.numbers, stored_rotations(document)
    _, each, signals = stored.shape
    samples, grid = stored.reshape(-1, signals), frames.finer(each, each)
    records = samples[grid.nearest(len(samples))]
    with np.errstate(all="ignore"):
        old = decode_rotations(samples, numbers)
        new = resample(old.reshape(-1, signals, 16), grid).reshape(-1, signals, 4, 4)
        is_valid = ~np.isnan(new).any(axis=(-1, -2))
        # Filtered rotations shrink a little. A pose that scales its segment is left as it is.
        is_rigid = is_valid & _are_rotations(old[grid.nearest(len(samples))][..., :3, :3])
    left, _, right = np.linalg.svd(new[is_rigid][:, :3, :3])
    new[is_rigid, :3, :3] = left @ right
    records["columns"][is_valid] = encode_portably(
        numbers, new[is_valid].swapaxes(-1, -2).astype(np.float32)
    )
    records["reliability"][~is_valid] = numbers.encode(np.array([-1], np.float32))
    return records.reshape(-1, each, signals)


def _are_rotations(matrices: NDArray[Any]) -> NDArray[np.bool_]:
    errors = np.abs(matrices @ matrices.swapaxes(-1, -2) - np.eye(3))
    return np.asarray((errors < 1e-3).all(axis=(-1, -2)))
