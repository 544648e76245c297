"""Where in the player a finding is to be seen."""

from __future__ import annotations

import re
from typing import NamedTuple

from c3dschema._arrays.dtypes import frame_dtype
from c3dschema._tools.player import Player
from c3dschema.layout import Finding
from c3dschema.model import Trial, document_of

_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
_PLATE = re.compile(r"\bplate (\d+)")


class Place(NamedTuple):
    frame: int | None
    """An index."""
    curve: int | None


class Places:
    """A finding within the frames has its offset. Another may name a signal or a plate."""

    def __init__(self, trial: Trial, player: Player) -> None:
        self._layout, self._signals = document_of(trial).layout, player.signals
        signals = player.signals
        self._by_quote = {
            **{repr(name): signals.channel_curve(at) for at, name in enumerate(signals.channels)},
            **{repr(name): at for at, name in enumerate(signals.points)},
        }

    def of(self, finding: Finding) -> Place | None:
        place = self._at_offset(finding.offset) or Place(None, self._named_in(finding.message))
        return None if place == (None, None) else place

    def _at_offset(self, offset: int) -> Place | None:
        layout, encoding = self._layout, self._layout.encoding
        frame, within = divmod(offset - layout.frames_start, max(encoding.frame_size, 1))
        if not 0 <= frame < layout.frame_count or not encoding.frame_size:
            return None
        point = within // frame_dtype(encoding)["points"].base.itemsize
        return Place(frame, point if point < len(self._signals.points) else None)

    def _named_in(self, message: str) -> int | None:
        if match := _PLATE.search(message):
            plates = [plate for plate in self._signals.loaded if plate.index + 1 == int(match[1])]
            return self._signals.force_curve(plates[0]) if plates else None
        quotes = (quote for quote in _QUOTED.findall(message) if quote in self._by_quote)
        return self._by_quote.get(next(quotes, ""))
