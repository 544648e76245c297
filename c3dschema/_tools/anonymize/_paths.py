"""People's names in the names of files and folders."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from c3dschema._standard.personal import DATES
from c3dschema._tools.anonymize._digest import Review, Risk
from c3dschema._tools.anonymize._key import as_stored
from c3dschema._tools.anonymize._matching import Matcher, Text
from c3dschema._tools.anonymize._review import is_plain
from c3dschema._tools.anonymize._study import Everybody

_Pseudonyms = Mapping[str, str]
_FIRST_SIGN = 0xF0000
"""Unicode leaves the characters from here on to private use."""
_SIGN = f"[{chr(_FIRST_SIGN)}-{chr(_FIRST_SIGN + 0xFFFD)}]"
_WORD = re.compile(r"(?P<id>(subject|patient|participant)[ _-]?\d+|^\d+$)|[^\W_]+", re.IGNORECASE)
"""A word of a file's name. One that numbers a person is an id, however plain it is."""


def _without_suffix(name: str) -> tuple[str, str]:
    stem = re.sub(r"(?i)(\.c3d)?(\.gz)?$", "", name)
    return stem, name[len(stem) :]


def _numbered(path: Path, number: int) -> Path:
    stem, suffix = _without_suffix(path.name)
    return path.with_name(f"{stem}_{number}{suffix}")


class _Renamer:
    """Renames each file and folder by the people whose trials it holds."""

    def __init__(
        self, files: Mapping[Path, _Pseudonyms], stated: _Pseudonyms, everybody: Everybody
    ) -> None:
        self._trials: dict[Path, list[_Pseudonyms]] = defaultdict(list)
        for path, people in files.items():
            for each in (path, *path.parents) if people else ():
                self._trials[each].append(people)
        self._everybody = everybody
        self._signs: dict[str, str] = {}
        self._aliases: dict[str, str] = {}
        self._stated = self._matcher(stated)
        self._done: dict[Path, tuple[Path, _Pseudonyms]] = {}

    def _sign(self, alias: str) -> str:
        """A character that stands in for an alias, so that no name is found in the alias."""
        sign = self._signs.setdefault(alias, chr(_FIRST_SIGN + len(self._signs)))
        self._aliases[sign] = re.sub(r'[\0-\x1f<>:"/\\|?*.]', "_", alias)
        return sign

    def _matcher(self, people: _Pseudonyms) -> Matcher:
        matcher = Matcher()
        for name, alias in people.items():
            if name != alias:
                matcher.add(name, self._sign(alias))
        return matcher

    def renamed(self, path: Path) -> tuple[Path, _Pseudonyms]:
        """The new path, and its owners: those whom it names, or whom most of its trials are of."""
        if path not in self._done:
            folder, above = self.renamed(path.parent) if path.name else (path, {})
            trials = self._trials.get(path, [])
            people = {name: alias for trial in trials for name, alias in trial.items()}
            counts = Counter(alias for trial in trials for alias in set(trial.values()))
            owners = {n: alias for n, alias in people.items() if 2 * counts[alias] > len(trials)}
            # What lies in somebody's folder may have their name, whatever the trial says.
            if not trials or folder != path.parent:
                owners |= above
            name = self._name(path.name, self._matcher(owners), people)
            owners |= {n: alias for n, alias in people.items() if self._sign(alias) in name}
            self._done[path] = folder / "".join(self._aliases.get(c, c) for c in name), owners
        return self._done[path]

    def _name(self, name: str, owners: Matcher, people: _Pseudonyms) -> str:
        """The name of a file or a folder, with a sign for each person."""
        old, suffix = _without_suffix(name)
        pieces = self._everybody.pieces(old, Text.NOTE, in_one_word=not people)
        stem = "".join(
            (owners.alias_of(p) or self._sign(alias)) if alias else p for p, alias in pieces
        )
        # At the start even an id as short as 12 counts, as it does before the colon of a label.
        stem = re.sub(r"^[^\W_]{1,2}(?![^\W_])", lambda m: owners.alias_of(m[0]) or m[0], stem)
        stem = owners.replace(stem, Text.NOTE)
        # A folder max_effort is not named after the Max who has one of its many trials.
        stem = self._matcher(people).replace(stem, Text.DESCRIPTION)
        stem = self._stated.replace(stem, Text.NOTE)
        stem = re.sub(rf"({_SIGN})([ ,_-]*\1)+", r"\1", stem)
        # JaneDoe01 must not become Subject101.
        stem = re.sub(rf"(?<={_SIGN})(?=[^\W_]|{_SIGN})|(?<=[^\W_])(?={_SIGN})", "_", stem)
        return stem + suffix


def renamed_paths(
    files: Mapping[Path, _Pseudonyms],
    stated: _Pseudonyms,
    everybody: Everybody,
    recorded: dict[str, str],
) -> dict[Path, Path]:
    """New paths for files, each given with its people. They are entered in `recorded`.

    Files that would get the same name are numbered, and keep that number in later runs.
    """
    renamer = _Renamer(files, stated, everybody)
    wanted = {path: renamer.renamed(path)[0] for path in files}
    # Many drives take no notice of the case of letters.
    holders = {new.casefold(): old for old, new in recorded.items()}
    inputs = set(map(as_stored, wanted))
    numbers: Counter[Path] = Counter()
    for path in sorted(wanted, key=lambda path: wanted[path] != path):
        old, plain = as_stored(path), wanted[path]
        if plain == path and holders.get(old.casefold(), old) not in inputs:
            continue  # It is the result of an earlier run.
        earlier = re.search(r"_(\d+)$", _without_suffix(recorded.get(old, ""))[0])
        new = _numbered(plain, int(earlier[1])) if earlier else plain
        new = new if as_stored(new) == recorded.get(old) else plain
        while holders.setdefault(as_stored(new).casefold(), old) != old:
            numbers[plain] += 1
            new = _numbered(plain, numbers[plain] + 1)
        wanted[path], recorded[old] = new, as_stored(new)
    return wanted


def review_path(path: str, own: Matcher, everybody: Everybody, review: Review) -> None:
    """List a path that has a name in it, and otherwise its dates and unknown words."""
    stem, place = _without_suffix(path)[0], "the path"
    if (
        own.replace(stem, Text.NOTE) != stem
        or own.has_traces(stem)
        or everybody.doubtful_in(stem, own)
    ):
        review.remark(place, f"a NAME stands in {path}: rename the file or its folder")
        review.item(Risk.PATH, "a NAME stands in", [path], place)
        return
    if dates := [match[0] for match in DATES.finditer(stem)]:
        review.add(Risk.PATH, place, "dates", dates)
    parts = (part for part in DATES.sub("", stem).split("/") if part not in everybody.pseudonyms)
    found = (word for part in parts for word in _WORD.finditer(part))
    unknown = (word[0] for word in found if word["id"] or not is_plain(word[0]))
    words = [word for word in unknown if word not in everybody.pseudonyms]
    if words:
        review.add(Risk.PATH, place, "words that may be names or ids", words)
