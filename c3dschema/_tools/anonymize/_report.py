"""What was changed and what was left. It quotes nothing that was removed."""

from __future__ import annotations

from c3dschema.model import Remark


class Notes:
    """Messages by place, each once."""

    def __init__(self) -> None:
        self._messages: dict[str, dict[str, None]] = {}

    def add(self, place: str, message: str) -> None:
        place = f"group {place[:-1]}" if place.endswith(":") else place
        self._messages.setdefault(place, {})[message] = None

    def __contains__(self, place: str) -> bool:
        return place in self._messages

    def remarks(self) -> tuple[Remark, ...]:
        return tuple(Remark(place, "; ".join(told)) for place, told in self._messages.items())
