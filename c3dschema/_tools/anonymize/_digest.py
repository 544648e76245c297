"""What is left to review: every remark on one file, and a short list for a whole study."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from c3dschema._tools.anonymize._records import Notes
from c3dschema._wording import clipped, some
from c3dschema.model import Remark

_SHOWN_LENGTH = 60


class Risk(StrEnum):
    """The headings of a review, with the riskiest first."""

    PATH = "Names of files and folders"
    NAME = "Names and personal details"
    TEXT = "Free text"
    HEALTH = "Diagnoses"
    TRAIT = "Age, sex and body measures"
    DESCRIPTION = "Descriptions"
    UNKNOWN = "Other content"


_RANKS = {risk: rank for rank, risk in enumerate(Risk)}
_WIDTHS = {Risk.PATH: 300, Risk.NAME: 120, Risk.TEXT: 120, Risk.HEALTH: 120}
"""The riskier kinds get more room for examples."""


@dataclass(frozen=True)
class Item:
    """Something in one file that a person should read."""

    risk: Risk
    kind: str
    """What it has in common with items of other files."""
    place: str
    examples: Sequence[str]


def quoted(texts: Sequence[str]) -> str:
    cut = (text if len(text) <= _SHOWN_LENGTH else f"{text[:_SHOWN_LENGTH]}..." for text in texts)
    return some([f'"{text}"' for text in cut])


class Review:
    """A file's remarks, which leave nothing out, and the items that are worth reading."""

    def __init__(self) -> None:
        self._notes = Notes()
        self.items: list[Item] = []

    def __contains__(self, place: str) -> bool:
        return place in self._notes

    def remark(self, place: str, message: str) -> None:
        self._notes.add(place, message)

    def item(self, risk: Risk, kind: str, examples: Sequence[str], place: str = "") -> None:
        self.items.append(Item(risk, kind, Notes.named(place or kind), examples))

    def add(self, risk: Risk, place: str, message: str, texts: Sequence[str] = ()) -> None:
        """Both a remark and an item."""
        self.remark(place, f"{message} {quoted(texts)}".rstrip())
        self.item(risk, message, texts or [place], place)

    def remarks(self) -> tuple[Remark, ...]:
        """With the riskiest first."""
        ranks: dict[str, int] = {}
        for item in self.items:
            ranks[item.place] = min(_RANKS[item.risk], ranks.get(item.place, len(Risk)))
        return tuple(sorted(self._notes.remarks(), key=lambda r: ranks.get(r.place, len(Risk))))


class Line(NamedTuple):
    """One kind of item in a study."""

    risk: Risk
    kind: str
    examples: str
    files: list[str]
    """The files that have it. The first one has the first example."""


def digest(files: Iterable[tuple[str, Iterable[Item]]]) -> Iterator[Line]:
    """Each kind of item once, the riskiest first, with as many examples as fit on a line."""
    kinds: dict[tuple[Risk, str], tuple[dict[str, None], dict[str, None]]] = {}
    for path, items in files:
        for item in items:
            examples, paths = kinds.setdefault((item.risk, item.kind), ({}, {}))
            examples.update(dict.fromkeys(item.examples))
            paths[path] = None
    for risk, kind in sorted(kinds, key=lambda each: (_RANKS[each[0]], each[1].casefold())):
        examples, paths = kinds[risk, kind]
        form = "{}" if risk in (Risk.PATH, Risk.TRAIT, Risk.UNKNOWN) else '"{}"'
        width = _WIDTHS.get(risk, _SHOWN_LENGTH)
        texts = [form.format(clipped(example, width)) for example in examples]
        most = 1
        while most < len(texts) and len(", ".join(texts[: most + 1])) <= width:
            most += 1
        yield Line(
            risk, kind if kind.endswith(" in") else f"{kind}:", some(texts, most), list(paths)
        )
