"""Whether trials have the same rates and frames, and which call settles it if they do not."""

from __future__ import annotations

import math
from collections.abc import Sequence

from c3dschema._document.document import Document
from c3dschema._edits.rates import has_only_channels, regrouping, whole_ratio
from c3dschema._edits.resample import resampled
from c3dschema._errors import C3DError
from c3dschema._layout.layout import RATE_TOLERANCE
from c3dschema._wording import either, option


def _resample(**rates: float) -> str:
    call = ", ".join(f"{name}={rate:.7g}" for name, rate in rates.items())
    typed = " ".join(f"{option(name)} {rate:.7g}" for name, rate in rates.items())
    return either(f"resample({call})", f"convert {typed}")


def _renumber(first: int) -> str:
    return either(f"set first_frame = {first}", f"run convert --first-frame {first}")


def _differ(what: str, one: float, other: float, advice: str) -> C3DError:
    return C3DError(f"the trials differ in {what}: {one:.7g} and {other:.7g}; {advice}")


def require_same_rates(documents: Sequence[Document], leader: int = 0) -> None:
    """The advice is to take the leader's frame rate, and the highest analog rate."""
    rate = documents[leader].layout.point_rate
    with_channels = [each for each in documents if each.encoding.channel_count]
    highest = max((each.layout.analog_rate for each in with_channels), default=0.0)
    samples = whole_ratio(highest, rate) or (math.ceil(highest / rate) if rate else 0)
    for number, document in enumerate(documents, 1):
        layout = document.layout
        if not math.isclose(layout.point_rate, rate, rel_tol=RATE_TOLERANCE):
            rates = {"point_rate": rate}
            if document.encoding.channel_count and whole_ratio(layout.analog_rate, rate) != samples:
                rates["analog_rate"] = rate * samples
            advice = f"{_resample(**rates)} on trial {number} settles that"
            if has_only_channels(document) and layout.first_frame == 0 and rate > layout.point_rate:
                advice = f"{_renumber(1)} on trial {number}, so that it can be regrouped"
            if not rate or not layout.point_rate:
                advice = "set POINT:RATE in the one that has none"
            raise _differ("frames a second", rate, layout.point_rate, advice)
    most = max(each.encoding.samples_per_frame for each in documents)
    for number, document in enumerate(documents, 1):
        if document.encoding.channel_count and document.encoding.samples_per_frame != most:
            advice = f"{_resample(analog_rate=rate * most)} on trial {number} settles that"
            raise _differ(
                "analog samples a frame", document.encoding.samples_per_frame, most, advice
            )


def on_same_frames(documents: Sequence[Document]) -> list[Document]:
    """The trials, with those of only channels regrouped into the frames of the others."""
    leader = next((at for at, each in enumerate(documents) if not has_only_channels(each)), 0)
    rate = documents[leader].layout.point_rate
    parts = [_regrouped(each, rate) for each in documents]
    require_same_rates(parts, leader)

    first = parts[leader].layout
    for number, (given, part) in enumerate(zip(documents, parts, strict=True), 1):
        layout = part.layout
        regrouped = "" if part is given else f" after {_resample(point_rate=rate)}"
        if layout.first_frame != first.first_frame:
            advice = (
                f"if they began at the same moment, {_renumber(first.first_frame)} on trial "
                f"{number}{regrouped}; if not, crop them to the frames that they share"
            )
            raise _differ("their first frame", first.first_frame, layout.first_frame, advice)
        if layout.frame_count != first.frame_count:
            is_longer = layout.frame_count > first.frame_count
            longer = f"{number}{regrouped}" if is_longer else f"{leader + 1}"
            shared = min(layout.frame_count, first.frame_count)
            crop = either(f"crop(0, {shared})", f"convert --frames 0:{shared}")
            advice = f"{crop} on trial {longer} settles that"
            raise _differ("their number of frames", first.frame_count, layout.frame_count, advice)
    return parts


def _regrouped(document: Document, rate: float) -> Document:
    """A trial of only channels in frames of another rate, if that takes and leaves no sample."""
    if not has_only_channels(document) or (plan := regrouping(document, rate)) is None:
        return document
    return resampled(document, plan)
