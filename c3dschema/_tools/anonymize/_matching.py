"""Finding names in text, whatever their case, accents and separators."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from c3dschema._io.sources import Source
from c3dschema._tools.anonymize._vocabulary import FIELD_WORDS, ORDINARY, PLACEHOLDERS

_DISTINCTIVE = 5
"""A name of this many bytes counts even inside a longer word."""
_SHORTEST_PART = 3
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_CAPITAL_UMLAUTS = str.maketrans({"Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "Ø": "Oe", "Å": "Aa"})
_STROKES = str.maketrans("øłđ", "old")
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")
_SEARCH_BYTES, _OVERLAP_BYTES = 1 << 20, 1 << 10


@cache
def _folded_character(character: str) -> str:
    plain = unicodedata.normalize("NFKD", character).casefold().translate(_STROKES)
    return "".join(filter(str.isalnum, plain))


def fold(text: str) -> str:
    """The letters and digits, in lower case and without accents."""
    return "".join(map(_folded_character, text))


def _is_boundary(text: str, at: int) -> bool:
    """Whether a word starts or ends here, as at each bar of `Jane|Doe|01|_|L|Knee`."""
    before, here, after = text[at - 1 : at], text[at : at + 1], text[at + 1 : at + 2]
    if not (before.isalnum() and here.isalnum()) or before.isdigit() != here.isdigit():
        return True
    return here.isupper() and (before.islower() or after.islower())


def _splits_a_number(text: str, at: int) -> bool:
    """P001 is not in P0012, who is somebody else."""
    return text[at - 1 : at].isdigit() and text[at : at + 1].isdigit()


def words_of(text: str) -> list[str]:
    """The words and the numbers in a text."""
    cuts = [at for at in range(len(text) + 1) if _is_boundary(text, at)]
    return list(filter(fold, (text[start:stop] for start, stop in pairwise(cuts))))


def parts_of(name: str, common: frozenset[str] = ORDINARY) -> list[str]:
    """The words of a name that could identify somebody by themselves."""
    words = words_of(name)
    return [w for w in words if len(w) >= _SHORTEST_PART and w.isalpha() and fold(w) not in common]


def _whole_word(text: str, start: int, stop: int) -> str:
    """A piece of a text, with the rest of the words that it starts and stops in."""
    while not _is_boundary(text, start):
        start -= 1
    while not _is_boundary(text, stop):
        stop += 1
    return text[start:stop]


def _spellings(name: str) -> set[str]:
    """With umlauts written out, and as UTF-8 looks in a text that is taken for Windows-1252."""
    mistaken = name.encode(errors="replace").decode("cp1252", "replace")
    return {name, name.lower().translate(_UMLAUTS), mistaken}


def forms_of(name: str) -> list[str]:
    """What two spellings of one name have in common: their letters, or their words in any order."""
    forms = []
    for spelling in (name, name.translate(_UMLAUTS | _CAPITAL_UMLAUTS)):
        # Numbers stay apart and keep their order: S1_2 is neither S12 nor S2_1.
        forms.append("-".join(map(fold, _BETWEEN_DIGITS.split(spelling))))
        if fold(spelling).isalpha():
            forms.append(" ".join(sorted(map(fold, words_of(spelling)))))
    return forms


class Text(Enum):
    """The kinds of text. A name has to match most closely in a label."""

    LABEL = auto()
    """A label, a unit or the name of a record."""
    DESCRIPTION = auto()
    """Free text about a signal, an event or a parameter."""
    NOTE = auto()
    """Any other free text."""


class Match(NamedTuple):
    start: int
    stop: int
    alias: str
    is_part: bool
    """Whether it is only one word of a longer name."""
    is_in_word: bool
    """Whether it is inside a longer word."""


class _Entry(NamedTuple):
    spelling: str
    alias: str
    is_part: bool


class Matcher:
    """Names, and what replaces each."""

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self._lengths: dict[str, set[int]] = {}
        """Of the folded names, by their first character."""
        self._byte_patterns: dict[int, re.Pattern[bytes] | None] = {}

    def add(self, name: str, alias: str) -> None:
        """Add a name and its words. The first name to claim a spelling keeps it."""
        name = unicodedata.normalize("NFC", name)
        self._byte_patterns.clear()
        for text, is_part in ((name, False), *((part, True) for part in parts_of(name))):
            for spelling in sorted(_spellings(text)):
                key = fold(spelling)
                if key and (key not in self._entries or self._entries[key].is_part > is_part):
                    self._entries[key] = _Entry(spelling, alias, is_part)
                    self._lengths.setdefault(key[0], set()).add(len(key))

    def alias_of(self, name: str) -> str | None:
        entry = self._entries.get(fold(name))
        return entry and entry.alias

    def _occurrences(self, text: str) -> Iterator[tuple[str, int, int]]:
        """Each folded name in a text, with where it starts and stops; the longest first."""
        folded = fold(text) if self._entries else ""
        places = [at for at, character in enumerate(text) for _ in _folded_character(character)]
        for at, first in enumerate(folded):
            for length in sorted(self._lengths.get(first, ()), reverse=True):
                if (
                    at + length <= len(folded)
                    and (key := folded[at : at + length]) in self._entries
                ):
                    start, stop = places[at], places[at + length - 1] + 1
                    if not (_splits_a_number(text, start) or _splits_a_number(text, stop)):
                        yield key, start, stop

    def _is_the_name(self, text: str, key: str, start: int, stop: int, kind: Text) -> bool:
        entry, found, is_label = self._entries[key], text[start:stop], kind is Text.LABEL
        if start == 0 and text[stop : stop + 1] == ":":
            return True
        is_long = len(key.encode()) >= _DISTINCTIVE
        is_intact = found.isalnum() or found.casefold() == entry.spelling.casefold()
        if key in PLACEHOLDERS or not (is_long or is_intact):
            return False
        word = _whole_word(text, start, stop)
        if key in FIELD_WORDS:
            is_in_sentence = " " in text[max(start - 1, 0) : stop + 1]
            return kind is Text.NOTE and word == found and not (found.islower() and is_in_sentence)
        if key.isdigit():
            is_alone = not (text[start - 1 : start].isalnum() or text[stop : stop + 1].isalnum())
            return is_long or (is_alone and len(key) >= _SHORTEST_PART and not is_label)
        if word == found:
            # Labels such as C7 and T10 look just like a short code for a subject.
            return len(key) >= (2 if not is_label else 3 if key.isalpha() else 4)
        is_ordinary = fold(word) in FIELD_WORDS
        return is_long and is_intact and not is_ordinary and not (is_label and entry.is_part)

    def matches(self, composed: str, kind: Text) -> Iterator[Match]:
        """The names in a text whose accents are composed, as by Unicode's NFC."""
        done = 0
        for key, start, stop in self._occurrences(composed):
            if start >= done and self._is_the_name(composed, key, start, stop, kind):
                _, alias, is_part = self._entries[key]
                is_in_word = len(_whole_word(composed, start, stop)) > stop - start
                yield Match(start, stop, alias, is_part, is_in_word)
                done = stop

    def replace(self, text: str, kind: Text) -> str:
        """The text with aliases for names."""
        composed, pieces, done = unicodedata.normalize("NFC", text), [], 0
        for match in self.matches(composed, kind):
            pieces += [composed[done : match.start], match.alias]
            done = match.stop
        return "".join(pieces) + composed[done:] if pieces else text

    def is_telling(self, name: str) -> bool:
        """Whether a name that was added would tell anything, if it were left in a text."""
        key = fold(name)
        if len(key) < _SHORTEST_PART or key in PLACEHOLDERS or key not in self._entries:
            return False
        return key not in fold(self._entries[key].alias)

    def has_traces(self, text: str) -> bool:
        """Whether a name's letters stand in a text, even inside a word that is not the field's."""
        return any(
            self.is_telling(key) and text[start:stop].isalnum()
            for key, start, stop in self._occurrences(text)
            if (word := fold(_whole_word(text, start, stop))) == key or word not in FIELD_WORDS
        )

    def _byte_pattern(self, shortest: int) -> re.Pattern[bytes] | None:
        """Names of some length or more, as the usual encodings store them, in lower case."""
        if shortest not in self._byte_patterns:
            needles = {
                form.encode(encoding, "ignore").lower().removesuffix(b"\0")
                for key, entry in self._entries.items()
                if self.is_telling(key) and key not in ORDINARY
                for form in (key, entry.spelling, entry.spelling.upper(), entry.spelling.lower())
                for encoding in ("utf-8", "cp1252", "utf-16-le")
            }
            long = (n for n in needles if len(n.replace(b"\0", b"")) >= shortest)
            alternatives = b"|".join(map(re.escape, long))
            self._byte_patterns[shortest] = re.compile(alternatives) if alternatives else None
        return self._byte_patterns[shortest]

    def is_in(self, source: Source) -> bool:
        """Whether bytes hold a name that is too long to be among so many by chance."""
        # A letter in either case matches one random byte in 128. This keeps false matches below 1%.
        by_chance = math.log(100 * max(source.size, 1), 128)
        pattern = self._byte_pattern(max(math.ceil(by_chance), _SHORTEST_PART))
        starts = range(0, source.size, _SEARCH_BYTES)
        pieces = (source.peek(at, at + _SEARCH_BYTES + _OVERLAP_BYTES) for at in starts)
        return pattern is not None and any(pattern.search(piece.lower()) for piece in pieces)
