"""The people of a whole study: one pseudonym for each, and where one file names another's."""

from __future__ import annotations

import itertools
import json
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from c3dschema._errors import C3DError, warn
from c3dschema._tools.anonymize._key import Key, as_stored
from c3dschema._tools.anonymize._matching import (
    Match,
    Matcher,
    Text,
    fold,
    forms_of,
    parts_of,
    words_of,
)
from c3dschema._tools.anonymize._people import Person, is_kept
from c3dschema._tools.anonymize._vocabulary import FIELD_WORDS
from c3dschema._wording import some

_SHORTEST_NAME = 3
_SHORTEST_NUMBER = 5
_SHORTEST_JOINED = 7
"""Run together, a shorter name may be a word: Li Ne and line."""


class Study:
    """Gives out pseudonyms, and enters them in the key.

    Names are one person's if they differ only in case, accents, separators or word order.
    """

    def __init__(
        self, key: Key, chosen: Mapping[str, str | None], kept: Sequence[str], *, in_place: bool
    ) -> None:
        self._key, self._chosen, self._kept = key, chosen, kept
        self._by_form: dict[str, str] = {}
        self._taken: set[str] = set()
        self._numbers = {"Subject": itertools.count(1), "Person": itertools.count(1)}
        self._earlier = {alias.casefold() for alias in key.pseudonyms.values()}
        """The pseudonyms that files may hold already."""
        # An older key can have Subject1 as a name too. After an edit in place, it is a pseudonym.
        self._names = {*map(as_stored, chosen), *(() if in_place else key.pseudonyms)}
        replaced = (name for name, alias in key.pseudonyms.items() if name != alias)
        if both := list(filter(self._is_pseudonym, replaced)):
            warn(f"the key has {some(both, 3)} as both a name and a pseudonym: it is not replaced")
        for name, alias in (*key.pseudonyms.items(), *chosen.items()):
            if alias:
                self._enter(as_stored(name), alias)

    def _enter(self, name: str, alias: str) -> None:
        if (known := self._key.pseudonyms.setdefault(name, alias)) != alias:
            raise C3DError(f"{name!r} is to be both {known!r} and {alias!r}")
        self._taken |= {fold(name), fold(alias)}
        for form in forms_of(name):
            self._by_form.setdefault(form, alias)

    def pseudonyms_for(
        self, files: Sequence[Sequence[Person]]
    ) -> tuple[list[dict[str, str]], dict[str, str]]:
        """Pseudonyms for each file's people, and for the user's names that match no subject.

        Only the latter are looked for in the labels of every file.
        """
        chosen = [
            [Person(name, "Person")] for name in self._chosen if not is_kept(name, self._kept)
        ]
        # A new pseudonym is nobody's name, so a later run can tell the two apart.
        self._taken |= {fold(person.name) for people in (*files, *chosen) for person in people}
        own = [self._of_one_file([p for p in each if p.kind == "Subject"]) for each in files]
        subjects = {alias for aliases in own for alias in aliases.values()}
        self._enter_ids(files, own)
        for people, aliases in zip(files, own, strict=True):
            aliases |= self._of_one_file([p for p in people if p.kind != "Subject"])
        pairs = (pair for people in chosen for pair in self._of_one_file(people).items())
        return own, {name: alias for name, alias in pairs if alias not in subjects}

    def _enter_ids(self, files: Sequence[Sequence[Person]], subjects: list[dict[str, str]]) -> None:
        """An id that is only ever beside one subject gets the pseudonym of that subject."""
        owners: dict[str, set[str]] = {}
        for people, aliases in zip(files, subjects, strict=True):
            for name in (as_stored(person.name) for person in people if person.is_id):
                owners.setdefault(name, set()).update(aliases.values())
        for name, found in owners.items():
            if len(found) == 1 and not any(form in self._by_form for form in forms_of(name)):
                self._enter(name, found.pop())

    def _of_one_file(self, people: Sequence[Person]) -> dict[str, str]:
        """The people of one file are different people, however alike."""
        known, given = self._key.pseudonyms, dict[str, str]()
        for name in (person.name for person in people if not self._is_pseudonym(person.name)):
            if alias := known.get(as_stored(name)):
                given[name] = alias
        for name, kind, _ in (person for person in people if person.name not in given):
            if self._is_pseudonym(name) and name not in given.values():
                given[name] = name
                continue
            stored = as_stored(name)
            alike = (self._by_form.get(form) for form in forms_of(stored))
            free = (alias for alias in alike if alias and alias not in given.values())
            given[name] = known.get(stored) or next(free, None) or self._new_alias(kind)
            self._enter(stored, given[name])
        return given

    def _is_pseudonym(self, name: str) -> bool:
        return name.casefold() in self._earlier and name not in self._names

    def _new_alias(self, kind: str) -> str:
        aliases = (f"{kind}{number}" for number in self._numbers[kind])
        return next(alias for alias in aliases if fold(alias) not in self._taken)

    def everybody(self) -> Everybody:
        """All who are in the key."""
        pseudonyms = {
            name: alias
            for name, alias in self._key.pseudonyms.items()
            if not (is_kept(name, self._kept) or self._is_pseudonym(name) or name == alias)
        }
        return Everybody(pseudonyms, list(map(as_stored, self._chosen)))


def _is_full(name: str) -> bool:
    """Whether a name is more than one word, which could be anybody's name or none."""
    letters = fold(name)
    if letters.isdigit():
        return len(letters) >= _SHORTEST_NUMBER
    return len(letters) >= _SHORTEST_NAME and (len(words_of(name)) > 1 or _is_unspaced(name))


def _is_unspaced(text: str) -> bool:
    """Whether it is Chinese, Japanese or Korean, where a full name is written as one word."""
    return all(unicodedata.east_asian_width(letter) == "W" for letter in text)


class Everybody:
    """The people of a study, as a file that is not theirs may name them."""

    def __init__(self, pseudonyms: Mapping[str, str], stated: Collection[str] = ()) -> None:
        self._json = json.dumps([pseudonyms, sorted(stated)])
        self.pseudonyms = set(pseudonyms.values())
        self._stated = set(stated)
        self._matcher = Matcher()
        self._by_form: dict[str, tuple[str, str]] = {}
        for name, alias in pseudonyms.items():
            words = words_of(name)
            surname_first = " ".join([*words[-1:], *words[:-1]]) if fold(name).isalpha() else name
            for spelling in (name, surname_first):
                self._matcher.add(spelling, alias)
            for form in forms_of(name):
                self._by_form.setdefault(form, (name, alias))

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker builds the tables once, and not for each of its tasks."""
        return _everybody_from, (self._json,)

    def _alias(self, found: str, match: Match, kind: Text, in_one_word: bool) -> str | None:
        """The pseudonym, if it is certain that the person is meant."""
        known = next(filter(None, map(self._by_form.get, forms_of(found))), None)
        if known is None or (match.is_in_word and not _is_unspaced(found)):
            return None
        name, alias = known
        if not (in_one_word or name in self._stated or _is_full(name)):
            return None
        if not parts_of(name, FIELD_WORDS):
            # Such as Max Power, or T10.
            return alias if kind is Text.NOTE and found == name else None
        is_joined = len(words_of(found)) < len(words_of(name))
        return None if is_joined and len(found) < _SHORTEST_JOINED else alias

    def pieces(
        self, text: str, kind: Text, *, in_one_word: bool = False
    ) -> Iterable[tuple[str, str | None]]:
        """A text cut at the full names in it: each name with its pseudonym, the rest with None."""
        composed, done = unicodedata.normalize("NFC", text), 0
        for match in self._matcher.matches(composed, kind):
            found = composed[match.start : match.stop]
            if alias := self._alias(found, match, kind, in_one_word):
                yield from ((composed[done : match.start], None), (found, alias))
                done = match.stop
        yield composed[done:] if done else text, None

    def replace(self, text: str, kind: Text, own: Matcher, spares: Callable[[str], bool]) -> str:
        """Free text without anybody's full name, and without any part of the file's `own` names."""
        return "".join(
            own.replace(piece, kind)
            if alias is None or spares(piece) or own.replace(piece, kind) == own.alias_of(piece)
            else alias
            for piece, alias in self.pieces(text, kind)
        )

    def doubtful_in(self, text: str, own: Matcher) -> list[str]:
        """The words of a text that are in other people's names."""
        composed = unicodedata.normalize("NFC", text)
        found = (composed[m.start : m.stop] for m in self._matcher.matches(composed, Text.NOTE))
        return [word for word in found if self._matcher.is_telling(word) and not own.alias_of(word)]


@lru_cache(maxsize=1)
def _everybody_from(text: str) -> Everybody:
    return Everybody(*json.loads(text))
