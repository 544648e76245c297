"""Who is named in a file, and each person's alias."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from c3dschema._errors import C3DError
from c3dschema._parameters.table import ParameterTable, lines_of, name_of, why_unreadable
from c3dschema._standard.personal import Detail, detail_of, holds_marker_labels
from c3dschema._tools.anonymize._matching import Matcher, Text, fold
from c3dschema._tools.anonymize._vocabulary import ORDINARY
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields

_MAX_PEOPLE = 1000
_SEPARATORS = ":_-. "


class Entry(NamedTuple):
    """A readable parameter record."""

    position: int
    key: str
    detail: Detail
    record: Fields


def entries_of(table: ParameterTable) -> list[Entry]:
    """Every readable parameter record, repeated ones included."""
    entries = []
    for position, record in enumerate(table.records):
        if record["group_id"] > 0 and not why_unreadable(record):
            group, name = table.group_names[record["group_id"]], name_of(record)
            # A SUBJECTS group that lost its group record is known by its prefixes.
            kind = "SUBJECTS" if f"{group}:LABEL_PREFIXES" in table.positions else group
            detail = detail_of(kind, name, is_text=record["type"] == ParameterType.CHAR)
            entries.append(Entry(position, f"{group}:{name}", detail, record))
    return entries


class Person(NamedTuple):
    name: str
    kind: str
    """The word that this person's alias starts with."""
    is_id: bool = False
    """Whether it is a code for a subject, such as a patient's number."""


def is_kept(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name.casefold(), pattern.casefold()) for pattern in patterns)


class People:
    """The subjects, numbered in the order of their list, and the other people named.

    `pseudonyms` are those that a study has for the names in `found`. A name that is its own
    pseudonym is left as it is.
    """

    def __init__(
        self,
        entries: list[Entry],
        given: Mapping[str, str | None],
        kept: Sequence[str],
        pseudonyms: Mapping[str, str],
    ) -> None:
        self.matcher = Matcher()
        self.found: list[Person] = []
        """One name for each person."""
        self.guessed: dict[str, str] = {}
        """The aliases of the names that are known only from a colon in a label."""
        self._kept, self._pseudonyms = kept, pseudonyms
        self._aliases: dict[str, str] = {}
        self._chosen = {fold(name): alias for name, alias in given.items() if alias}
        self._ids: set[str] = set()
        self._numbers = {"Subject": itertools.count(1), "Person": itertools.count(1)}
        lists: dict[Detail, list[Entry]] = {detail: [] for detail in Detail}
        for entry in entries:
            lists[entry.detail].append(entry)

        def lines(*details: Detail) -> list[str]:
            found = (line for r in details for entry in lists[r] for line in lines_of(entry.record))
            return list(dict.fromkeys(found))

        for entry in lists[Detail.NAMES]:
            self._add_subjects(lines_of(entry.record))
        names = {entry.record["group_id"]: entry.record for entry in reversed(lists[Detail.NAMES])}
        for entry in lists[Detail.PREFIXES]:
            owners = lines_of(names[owner]) if (owner := entry.record["group_id"]) in names else []
            for prefix, name in itertools.zip_longest(lines_of(entry.record), owners, fillvalue=""):
                self._add(prefix.rstrip(_SEPARATORS), alias=self._aliases.get(name.strip()))
        prefixes = {prefix for prefix in lines(Detail.PREFIXES) if fold(prefix)}
        for name in lines(Detail.SUBJECTS):
            self._add(name)
        for entry in lists[Detail.LABELS]:
            labels = lines_of(entry.record) if holds_marker_labels(entry.key) else []
            for name, colon, _ in (label.partition(":") for label in labels):
                if colon and len(fold(name)) > 1 and fold(name) not in ORDINARY:
                    self._guess(name.strip(), is_given=fold(name) in map(fold, given))
            if unlisted := self._unlisted_prefix(labels):
                self._add(unlisted[:-1])
                prefixes.add(unlisted)
        self._prefixes = sorted(prefixes, key=len, reverse=True)
        # A file can be CREATED_BY a program.
        makers = {word for setting in lines(Detail.SETTING) for word in setting.casefold().split()}
        operators = (n for n in lines(Detail.OPERATOR) if not makers >= set(n.casefold().split()))
        self._own = {fold(name) for name in self._aliases}
        others = [*lines(Detail.IDENTIFIER), *operators]
        self._own.update(map(fold, others))
        self._ids = {each.strip() for each in lines(Detail.IDENTIFIER) if re.search(r"\d", each)}
        for name in (*given, *others):
            self._add(name, kind="Person")
        self._labels = self._distinct(lines(Detail.LABELS))

    def _add_subjects(self, names: list[str]) -> None:
        """Add the subjects.

        Entries of one list are different people, however alike their names are.
        """
        taken = set()
        for name in filter(fold, map(str.strip, names)):
            known = self._aliases.get(name) or self.matcher.alias_of(name)
            is_other = name not in self._aliases and known in taken
            self._enter(name, None if is_other else known, "Subject")
            taken.add(self._aliases.get(name))

    def _add(self, name: str, *, alias: str | None = None, kind: str = "Subject") -> None:
        if fold(name := name.strip()) and name not in self._aliases:
            self._enter(name, self.matcher.alias_of(name) or alias, kind)

    def _guess(self, name: str, is_given: bool) -> None:
        is_new = self.matcher.alias_of(name) is None and not is_given
        self._add(name)
        if is_new and self._aliases.get(name, name) != name:
            self.guessed[name] = self._aliases[name]

    def _unlisted_prefix(self, labels: list[str]) -> str | None:
        """A name that most labels start with. Here even Max is a person, as in Max_LASI."""
        found = (re.match(r"[^\W_]+[_. -]", label) for label in labels)
        starts = Counter(match[0] for match in found if match)
        for start, count in starts.most_common(1):
            is_name = self.matcher.alias_of(start) and fold(start) not in ORDINARY
            if is_name and count > max(len(labels) / 2, 1):
                return start
        return None

    @property
    def aliases(self) -> set[str]:
        return set(self._aliases.values())

    def declares(self, name: str) -> bool:
        """Whether the file itself marks this as a name."""
        return fold(name) in self._own

    def _enter(self, name: str, alias: str | None, kind: str) -> None:
        if is_kept(name, self._kept):
            return
        if len(self._aliases) >= _MAX_PEOPLE:
            raise C3DError(f"the file holds more than {_MAX_PEOPLE} names, too many to replace")
        if alias is None:
            self.found.append(Person(name, kind, name in self._ids))
        chosen = self._chosen.get(fold(name)) or alias or self._pseudonyms.get(name)
        self._aliases[name] = chosen or self._new_alias(kind)
        if self._pseudonyms.get(name) != name:
            self.matcher.add(name, self._aliases[name])

    def _new_alias(self, kind: str) -> str:
        aliases = (f"{kind}{number}" for number in self._numbers[kind])
        return next(alias for alias in aliases if alias not in self._chosen.values())

    def _distinct(self, labels: list[str]) -> dict[str, str]:
        """New labels for old, which differ wherever the old ones did."""
        renamed = {label: self._label(label) for label in labels}
        taken = {old for old, new in renamed.items() if old == new}
        for old, new in renamed.items():
            if old != new:
                renamed[old] = unused(new, taken)
        return renamed

    def _label(self, label: str) -> str:
        name, colon, rest = label.partition(":")
        own = [name + colon] if colon and name in self._aliases else []
        prefix = next((p for p in (*own, *self._prefixes) if label.startswith(p)), "")
        rest = self.matcher.replace(label.removeprefix(prefix), Text.LABEL)
        return self.subject(prefix) + rest

    def subject(self, text: str) -> str:
        """The alias for an entry that is a name, or a name and a separator."""
        if alias := self._aliases.get(text.strip()):
            return alias
        name = text.rstrip(_SEPARATORS)
        return self._aliases.get(name.strip(), name) + text[len(name) :]

    def label(self, text: str) -> str:
        return self._labels.get(text) or self.matcher.replace(text, Text.LABEL)

    def is_label(self, text: str) -> bool:
        return text in self._labels


def unused(name: str, taken: set[str]) -> str:
    """`name`, with a number after it if it is taken. The result is taken from then on."""
    numbered = (f"{name}_{number}" for number in itertools.count(2))
    free = next(each for each in itertools.chain([name], numbered) if each not in taken)
    taken.add(free)
    return free
