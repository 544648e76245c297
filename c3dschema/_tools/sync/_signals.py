"""Finding the instant of an impact, in a falling marker and in a channel."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]

GRAVITY = 9.81
_LEAST_SPEED = 0.9
"""Metres a second, which a fall of 4 cm reaches."""
_SPEED_SPAN = 0.05
_BLUR = 0.001
"""Seconds by which contact and exposure may round the corner of an impact."""
_LONGEST_FALL = 0.3
_FIT_SPANS = (0.05, 0.1, 0.2)
_LEAST_SIDE = 3
"""Frames on each side of an impact, which is what a parabola takes."""
_MAX_CANDIDATES = 200
_GRID = 21

_DETECTION, _CROSSING, _NOISE = 8.0, 6.0, 3.5
"""Standard deviations of the quiet signal."""
_LEAST_QUIET = 8


class Impact(NamedTuple):
    """A sudden stop of a marker. Speeds are downward before it, and upward after."""

    time: float
    speed: float
    rebound: float
    misfit: float
    """The standard deviation of the heights about the fit."""
    error: float
    is_free_fall: bool = False


def _fit(times: Reals, heights: Reals, instants: Reals) -> Impact | None:
    """The best of the fits of two parabolas that meet at one of the instants."""
    lag = times - instants[:, None]
    is_held = np.minimum((lag < 0).sum(axis=1), (lag > 0).sum(axis=1)) >= _LEAST_SIDE
    if not is_held.any():
        return None
    before, after = np.minimum(lag[is_held], 0), np.maximum(lag[is_held], 0)
    design = np.stack([np.ones_like(before), before, before**2, after, after**2], axis=-1)
    design /= (sizes := np.abs(design).max(axis=1))[:, None]
    normal = design.swapaxes(1, 2)
    terms = np.linalg.solve(normal @ design, normal @ heights[:, None])[..., 0]
    squares = (((design @ terms[..., None])[..., 0] - heights) ** 2).sum(axis=1)
    best = int(squares.argmin())
    _, slope, _, rebound, _ = (terms[best] / sizes[best]).tolist()
    misfit = float(np.sqrt(squares[best] / max(len(times) - design.shape[-1] - 1, 1)))
    error = misfit / len(times) ** 0.5 / max(rebound - slope, _LEAST_SPEED)
    return Impact(float(instants[is_held][best]), -slope, rebound, misfit, error)


def _refined(times: Reals, heights: Reals, near: float, frame: float, span: float) -> Impact | None:
    """The impact near a time, to a small part of a frame; None if nothing stops there."""
    impact, reach = None, max(2 * frame, _SPEED_SPAN / 2)
    half = max(span, (_LEAST_SIDE + 1.5) * frame)
    for _ in range(3):
        window = slice(*np.searchsorted(times, [near - half, near + half]))
        instants = near + np.linspace(-reach, reach, _GRID)
        if (impact := _fit(times[window], heights[window], instants)) is None:
            return None
        near, reach = impact.time, 2 * (instants[1] - instants[0])
    assert impact is not None
    is_stop = impact.speed > _LEAST_SPEED and impact.rebound > -0.25 * impact.speed
    return impact if is_stop else None


def _as_dropped(times: Reals, heights: Reals, impact: Impact, frame: float) -> Impact | None:
    """The impact if a fall leads up to it, which tells it from the landing of a foot."""
    span = max(min(0.9 * impact.speed / GRAVITY, _LONGEST_FALL), (_LEAST_SIDE + 1) * frame)
    window = slice(*np.searchsorted(times, [impact.time - span, impact.time]))
    lag = times[window] - impact.time
    if len(lag) < _LEAST_SIDE:
        return None
    design = np.vander(lag, 3)
    terms = np.linalg.lstsq(design, heights[window], rcond=None)[0]
    is_smooth = np.std(design @ terms - heights[window]) < 0.02 * impact.speed * span
    acceleration = -2 * terms[0] / GRAVITY
    is_free_fall = bool(0.8 < acceleration < 1.25)
    # A thing that is guided down, or slowed by the air, still shows by its rebound.
    is_bounce = acceleration > -0.1 and impact.rebound > 0.25 * impact.speed
    if is_smooth and (is_free_fall or is_bounce):
        return impact._replace(is_free_fall=is_free_fall)
    return None


def _candidates(heights: Reals, step: int, frame: float) -> Iterator[int]:
    """The frames where a descent ends, the most abrupt first."""
    speeds = (heights[step:] - heights[:-step]) / (step * frame)
    before, after = speeds[:-step], speeds[step:]
    change = np.where((before < -_LEAST_SPEED / 2) & (after > 0.5 * before), after - before, 0)
    for _ in range(_MAX_CANDIDATES):
        if not change[peak := int(change.argmax())] > 0:
            return
        change[max(peak - 2 * step, 0) : peak + 2 * step + 1] = 0
        yield peak + step


def marker_impacts(times: Reals, heights: Reals) -> list[Impact]:
    """The impacts in heights in metres, with NaN in gaps, in order of time."""
    is_seen = np.isfinite(heights)
    if is_seen.sum() < 2 * _LEAST_SIDE:
        return []
    frame = float(times[1] - times[0])
    step, impacts = max(round(_SPEED_SPAN / frame), 2), []
    if len(times) <= 2 * step:
        return []
    seen = times[is_seen], heights[is_seen]
    # Third differences are 0 on a parabola. Their median size is three times the noise.
    jitter = np.median(np.abs(np.diff(seen[1], 3))) / 3
    for index in _candidates(np.interp(times, *seen), step, frame):
        fits = [_refined(*seen, times[index], frame, span) for span in _FIT_SPANS]
        sharp = [fit for fit in fits if fit and fit.misfit < 2 * jitter + _BLUR * fit.speed]
        best = min(sharp, key=lambda fit: fit.error, default=None)
        if best and (impact := _as_dropped(*seen, best, frame)):
            impacts.append(impact)
    return sorted(impacts)


def first_contacts(impacts: list[Impact]) -> list[Impact]:
    """Those that are no bounce: one that comes sooner than its forerunner's speed could allow."""
    return [
        impact
        for last, impact in zip([None, *impacts], impacts, strict=False)
        if last is None or impact.time - last.time > 2 * last.speed / GRAVITY
    ]


def channel_onset(values: Reals, start: int, step: float) -> float | None:
    """The fractional index where `values[start:]` first leave the level of `values[:start]`.

    `step` is the least change that the channel can store.
    """
    quiet = values[:start][np.isfinite(values[:start])]
    if len(quiet) < _LEAST_QUIET or start >= len(values):
        return None
    noise = max(float(quiet.std()), step / 2)
    size = np.nan_to_num(np.abs(values - np.median(quiet)), nan=0, posinf=0)
    if not (peak := size[start:].max()) > _DETECTION * noise:
        return None
    first = start + int((size[start:] > max(_CROSSING * noise, peak / 10)).argmax())
    top = first + int((size[first:] >= peak / 2).argmax())
    while first > 0 and size[first - 1] > max(_NOISE * noise, peak / 200):
        first -= 1
    # A slow rise starts under the noise, so its leading edge is followed down to the level.
    edge = size[first : top + 1]
    if len(edge) >= 3:
        slope, height = np.polyfit(np.arange(len(edge)), edge, 1)
        is_straight = (
            np.abs(edge - height - slope * np.arange(len(edge))).max() < _NOISE * noise + peak / 20
        )
        if is_straight and 0 < height < slope * 2 * len(edge):
            return float(first - height / slope)
    return first - 0.5
