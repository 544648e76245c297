"""The drop test: how late each channel is, and whether the two clocks agree."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import Key
from c3dschema._document.frame_ranges import analog_in
from c3dschema._errors import C3DError
from c3dschema._io.opening import Readable
from c3dschema._lab.positions import DIRECTIONS, direction_named
from c3dschema._standard.units import length_factor
from c3dschema.model import Trial, document_of, given_trial, indices_of
from c3dschema.structs import Storage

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
    """The impact, if a fall leads up to it. That tells a drop from the landing of a foot."""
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
    """The impacts that are not bounces.

    A bounce comes within the flight time of the last rebound.
    """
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


DEFAULT_MAX_LATENCY = 0.2
_QUIET_SPAN = 0.25


class NoImpactError(C3DError):
    """The marker never falls and stops."""


@dataclass(frozen=True)
class ChannelSync:
    """One channel against the marker. Times are seconds, and positive when the channel is late.

    Attributes
    ----------
    label
        The channel's label.
    latencies
        One for each drop; None where the channel shows no impact.
    drift
        Latency gained in a second; None without two impacts.
    drift_error
        The drift that one sample of error would give.
    implied_point_rate
        The cameras' true rate, if the analog clock is right.
    implied_analog_rate
        The true analog rate, if the cameras' clock is right.
    """

    label: str
    latencies: tuple[float | None, ...]
    drift: float | None
    drift_error: float | None
    implied_point_rate: float | None
    implied_analog_rate: float | None

    @property
    def latency(self) -> float | None:
        """At the first drop that the channel shows; None if it shows none."""
        return next((latency for latency in self.latencies if latency is not None), None)


@dataclass(frozen=True)
class Sync:
    """The result of a drop test. It is true if every channel shows an impact.

    Attributes
    ----------
    marker
        The label of the marker that was dropped.
    up_axis
        The lab axis that it fell along.
    impacts
        When the marker first lands in each drop, on the trial's time base.
    channels
        The result for each channel, by label.
    """

    marker: str
    up_axis: str
    impacts: tuple[float, ...]
    channels: dict[str, ChannelSync]

    @property
    def latencies(self) -> dict[str, float]:
        """The `latency` of each channel that has one, as `Trial.shift_channels` takes them."""
        return {label: c.latency for label, c in self.channels.items() if c.latency is not None}

    def __bool__(self) -> bool:
        return len(self.latencies) == len(self.channels)

    def apply(self, trial: Trial) -> Trial:
        """A new trial without the `latencies`. The channels of a plate move together.

        Parameters
        ----------
        trial
            A recording with the same channels as the drop test.

        Raises
        ------
        C3DError
            If it lacks a channel that has a latency.
        """
        shifts: dict[Key, float] = {
            trial.analog.index(label): latency for label, latency in self.latencies.items()
        }
        for plate in trial.force_plates:
            channels = [channel for channel in plate.channels if channel is not None]
            if measured := [shifts[channel] for channel in channels if channel in shifts]:
                shifts |= dict.fromkeys(channels, statistics.median(measured))
        return trial.shift_channels(shifts)


def sync(
    trial: Trial | Readable,
    marker: Key,
    channels: Iterable[Key] | None = None,
    *,
    up_axis: str | None = None,
    max_latency: float = DEFAULT_MAX_LATENCY,
) -> Sync:
    """Find where a dropped marker lands, and how much later each channel shows it.

    Parameters
    ----------
    trial
        A drop test, as a trial, a path, bytes or a binary stream.
    marker
        The label or index of the marker that is dropped.
    channels
        Labels or indices. None takes all.
    up_axis
        Such as "z". By default it is the axis that the marker falls along.
    max_latency
        Channels are searched within so many seconds of each impact.

    Returns
    -------
    Sync

    Raises
    ------
    C3DError
        If the marker never lands, or there is no channel to compare it with.
    """
    if not isinstance(max_latency, int | float | np.number) or not 0 < max_latency < 1e6:
        raise C3DError(f"max_latency is a positive number of seconds, not {max_latency!r}")
    with given_trial(trial) as source:
        analog, label = source.analog, source.points.unique_labels[source.points.index(marker)]
        indices = list(range(len(analog))) if channels is None else indices_of(analog, channels)
        if not indices:
            raise C3DError("there are no channels to compare with the marker")
        direction, drops = _drops(source, label, up_axis)
        times, labels = tuple(drop.time for drop in drops), analog.unique_labels
        found = [_channel(source, at, labels[at], times, max_latency) for at in indices]
    return Sync(label, direction, times, {channel.label: channel for channel in found})


def _drops(trial: Trial, label: str, up_axis: str | None) -> tuple[str, list[Impact]]:
    metres = trial.points[label].astype(np.float64) * length_factor(trial.points.unit(label), "m")
    names = list(DIRECTIONS) if up_axis is None else [direction_named(up_axis)]
    with np.errstate(all="ignore"):
        found = {n: marker_impacts(trial.points.times, metres @ DIRECTIONS[n]) for n in names}

    def likeness(name: str) -> tuple[bool, float]:
        return max(((i.is_free_fall, i.speed) for i in found[name]), default=(False, 0))

    best = max(names, key=likeness)
    impacts = found[best]
    if not impacts:
        raise NoImpactError(f"found no impact: marker {label!r} never falls and stops sharply")
    # If there are real drops, putting the ball down is not counted as one.
    falls = [impact for impact in first_contacts(impacts) if impact.is_free_fall]
    return best, falls or first_contacts(impacts)


def _onset(trial: Trial, channel: int, near: float, reach: float) -> float | None:
    """When a channel leaves its level, within `reach` of a time."""
    document, encoding = document_of(trial), trial.layout.encoding
    ends = np.searchsorted(trial.points.times, [near - reach - _QUIET_SPAN, near + reach])
    frames = range(*ends.tolist())
    times = document.times(encoding.samples_per_frame, frames)
    values = analog_in(document, frames, [channel])[:, 0].astype(np.float64)
    # Close to the start of a trial, the search gives up some of its span to the quiet level.
    start = max(np.searchsorted(times, near - reach), np.searchsorted(times, near) // 3)
    step = abs(encoding.analog_gains[channel]) if encoding.storage == Storage.INT else 0.0
    with np.errstate(all="ignore"):
        index = channel_onset(values, int(start), step)
    return None if index is None else float(times[0] + index / _rate(trial))


def _rate(trial: Trial) -> float:
    """The rate of `analog.times`."""
    return trial.points.rate * trial.analog.samples_per_frame


def _channel(
    trial: Trial, channel: int, label: str, impacts: tuple[float, ...], reach: float
) -> ChannelSync:
    found: dict[float, float] = {}
    latency = 0.0
    for time in impacts:
        if (onset := _onset(trial, channel, time + latency, reach)) is not None:
            latency = found[time] = onset - time
    latencies = tuple(map(found.get, impacts))
    if len(found) < 2:
        return ChannelSync(label, latencies, None, None, None, None)
    drift = statistics.linear_regression(list(found), list(found.values())).slope
    error = 1 / _rate(trial) / (max(found) - min(found))
    rates = trial.points.rate / (1 + drift), _rate(trial) * (1 + drift)
    return ChannelSync(label, latencies, drift, error, *rates)
