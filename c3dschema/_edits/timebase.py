"""Putting trials on one time base, to join or merge them: the same rates, and the same frames."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from c3dschema._document.document import Document
from c3dschema._edits.resample import (
    Plan,
    has_only_channels,
    plan_for,
    resampled,
    whole_ratio,
)
from c3dschema._edits.time import crop
from c3dschema._errors import C3DError, warn
from c3dschema._groups.event import read_events
from c3dschema._layout.layout import RATE_TOLERANCE
from c3dschema._wording import counted, either, option

_SAME_LENGTH = 1e-3
"""In seconds."""


def _resample(**rates: float) -> str:
    call = ", ".join(f"{name}={rate:.7g}" for name, rate in rates.items())
    typed = " ".join(f"{option(name)} {rate:.7g}" for name, rate in rates.items())
    return either(f"call resample({call})", f"run convert {typed}")


def _renumber(first: int) -> str:
    return either(f"set first_frame = {first}", f"run convert --first-frame {first}")


def _differ(what: str, one: float, other: float, advice: str) -> C3DError:
    return C3DError(f"the trials differ in {what}: {one:.7g} and {other:.7g}; {advice}")


def _samples_for(documents: Sequence[Document], rate: float) -> int:
    """The fewest samples in a frame of this rate that slow no channel down."""
    with_channels = [each for each in documents if each.encoding.channel_count]
    highest = max((each.layout.analog_rate for each in with_channels), default=0.0)
    return whole_ratio(highest, rate) or (math.ceil(highest / rate) if rate else 0)


def require_same_rates(documents: Sequence[Document], leader: int = 0) -> None:
    """Raise if rates differ. The advice is the leader's frame rate and the highest analog rate."""
    rate = documents[leader].layout.point_rate
    samples = _samples_for(documents, rate)
    for number, document in enumerate(documents, 1):
        layout = document.layout
        if not math.isclose(layout.point_rate, rate, rel_tol=RATE_TOLERANCE):
            rates = {"point_rate": rate}
            if document.encoding.channel_count and whole_ratio(layout.analog_rate, rate) != samples:
                rates["analog_rate"] = rate * samples
            advice = f"{_resample(**rates)} on trial {number} first"
            if has_only_channels(document) and layout.first_frame == 0:
                advice = f"frame 0 starts at another time at each rate, so {_renumber(1)} on "
                advice += f"trial {number}, and on any other that starts with it"
            if not rate or not layout.point_rate:
                advice = "set POINT:RATE in the one that has none"
            raise _differ("frames a second", rate, layout.point_rate, advice)
    most = max(each.encoding.samples_per_frame for each in documents)
    for number, document in enumerate(documents, 1):
        if document.encoding.channel_count and document.encoding.samples_per_frame != most:
            advice = f"{_resample(analog_rate=rate * most)} on trial {number} first"
            raise _differ(
                "analog samples a frame", document.encoding.samples_per_frame, most, advice
            )


def on_same_frames(documents: Sequence[Document]) -> list[Document]:
    """The trials at the same rates, and cut to the frames that they share. Times stay."""
    leader = _leader(documents)
    parts = _at_same_rates(documents, documents[leader])
    require_same_rates(parts, leader)

    first = max(part.layout.first_frame for part in parts)
    stop = min(part.layout.first_frame + part.layout.frame_count for part in parts)
    if first > stop or (first == stop and any(part.layout.frame_count for part in parts)):
        spans = (f"trial {number} {_span(each)}" for number, each in enumerate(documents, 1))
        raise C3DError(
            f"the trials share no frame: {', '.join(spans)}. If they began at the same moment, "
            f"{_renumber(1)} on each"
        )
    parts = [
        crop(part, first - part.layout.first_frame, stop - part.layout.first_frame)
        for part in parts
    ]
    _warn_of_new_rates(documents, parts)
    _warn_of_cuts(documents, parts)
    return parts


def _leader(documents: Sequence[Document]) -> int:
    """The trial that gives the frame rate: the first with points, or else the fastest."""
    rates = [each.layout.analog_rate if has_only_channels(each) else math.inf for each in documents]
    return rates.index(max(rates))


def _at_same_rates(documents: Sequence[Document], leader: Document) -> list[Document]:
    """The trials with their channels at one rate, in the leader's frames. Points stay."""
    rate = leader.layout.point_rate
    samples = _samples_for(documents, rate)

    def plan(document: Document) -> Plan | None:
        own = document.layout
        if not (rate and own.point_rate and document.encoding.channel_count):
            return None
        # Two recordings from frame 0 began together, though their numbers give different times.
        starts_at_0 = own.first_frame == leader.layout.first_frame == 0
        is_same = math.isclose(own.point_rate, rate, rel_tol=RATE_TOLERANCE)
        if not is_same and (starts_at_0 or not has_only_channels(document)):
            return None
        own_rate = own.point_rate if is_same else rate
        is_slow = own.analog_rate <= rate * (1 + RATE_TOLERANCE)
        return plan_for(document, own_rate, own_rate * samples)._replace(is_linear=is_slow)

    return [resampled(each, found) if (found := plan(each)) else each for each in documents]


def _seconds(document: Document) -> tuple[float, float]:
    """When the first frame begins, and when the last one ends."""
    layout, rate = document.layout, document.required_rate()
    return (layout.first_frame - 1) / rate, (layout.first_frame - 1 + layout.frame_count) / rate


def _span(document: Document) -> str:
    return "runs from {:g} to {:g} s".format(*_seconds(document))


def _warn_of_new_rates(given: Sequence[Document], parts: Sequence[Document]) -> None:
    changes = [
        f"trial {number} from {old.layout.analog_rate:.7g} to {new.layout.analog_rate:.7g} Hz"
        for number, (old, new) in enumerate(zip(given, parts, strict=True), 1)
        if new is not old and old.encoding.channel_count
        if whole_ratio(new.layout.analog_rate, old.layout.analog_rate) != 1
    ]
    if changes:
        warn(
            "all channels share one rate, a whole multiple of the frame rate, so channels are "
            f"interpolated: in {', in '.join(changes)}"
        )


def _warn_of_cuts(given: Sequence[Document], parts: Sequence[Document]) -> None:
    losses = [
        f"trial {number} loses {loss}"
        for number, (old, new) in enumerate(zip(given, parts, strict=True), 1)
        if new is not old and (loss := _loss(old, new))
    ]
    if not losses:
        return
    start, end = _seconds(parts[0])
    message = (
        f"the trials are cut to the {counted(parts[0].layout.frame_count, 'frame')} that they "
        f"share, from {start:g} to {end:g} s: {'; '.join(losses)}"
    )
    spans = np.array([_seconds(each) for each in given])
    # Trials of one length that start apart may just be numbered differently.
    if np.ptp(np.diff(spans)) < _SAME_LENGTH < np.ptp(spans[:, 0]):
        message += f". If they began at the same moment, {_renumber(1)} on each first"
    warn(message)


def _loss(old: Document, new: Document) -> str:
    """What went from a trial, such as "0.75 s at the start and 2 events"; empty if nothing did."""
    (old_start, old_end), (start, end) = _seconds(old), _seconds(new)
    # Rates are stored with seven digits, so less than half a sample is only rounding.
    least = 0.5 / max(new.layout.point_rate, new.layout.analog_rate)
    ends = {"start": start - old_start, "end": old_end - end}
    lost = [f"{seconds:.4g} s at the {name}" for name, seconds in ends.items() if seconds > least]
    if events := len(read_events(old)) - len(read_events(new)):
        lost.append(counted(events, "event"))
    return " and ".join(filter(None, [", ".join(lost[:-1]), *lost[-1:]]))
