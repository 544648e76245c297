"""The key: a CSV file that says who is who, and which file became which."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePath

from c3dschema._errors import C3DError, warn
from c3dschema._io.atomic import atomic_write
from c3dschema._tools.anonymize._matching import fold
from c3dschema._tools.csv_cells import csv_line, text_cell
from c3dschema._tools.tables.text import Row, filled, name_in, rows_in, stated_separator, text_of

_PEOPLE, _FILES = ("name", "pseudonym"), ("file", "renamed")
_DIGITS = r"0\d+|\d{12,}|\d+([-/.,:eE]\d+)+"
"""What a spreadsheet would save in another form: 007 as 7, or 3-12 as a date."""


def _cell(text: str) -> str:
    return f"'{text}" if re.fullmatch(_DIGITS, text) else text_cell(text)


def _text(cell: str) -> str:
    text = name_in(cell)
    return text[1:] if re.fullmatch(f"'({_DIGITS})", text) else text


def as_stored(name: str | PurePath) -> str:
    """A name or a path as it is read back from a key."""
    return _text(_cell(name if isinstance(name, str) else name.as_posix()))


def _split(text: str) -> tuple[list[Row], int]:
    """The rows, and the index of the one that names the columns."""
    stated = stated_separator(text)
    for separator in stated or ",;\t":
        rows = [row for row in rows_in(text, separator) if filled(row.cells)][bool(stated) :]
        for at, row in enumerate(rows):
            if set(_PEOPLE) <= {fold(cell) for cell in row.cells}:
                return rows, at
    raise C3DError(f"not a key file: its first line must be {','.join(_PEOPLE)}")


class Key:
    """People and files, each on a row. A title and other columns that somebody added are kept."""

    def __init__(self) -> None:
        self.pseudonyms: dict[str, str] = {}
        self.files: dict[str, str] = {}
        """The new path for each old one, both from the top of their folders."""
        self._title: list[list[str]] = []
        self._heads = list(_PEOPLE)
        self._rows: list[list[str]] = []
        self._saved: tuple[dict[str, str], dict[str, str]] | None = None

    @classmethod
    def read(cls, path: Path) -> Key:
        """Read a key, which a spreadsheet may have saved since it was written."""
        key, (rows, at) = cls(), _split(text_of(path, None))
        texts = [[_text(cell) for cell in filled(row.cells)] for row in rows]
        key._title, key._heads, key._rows = texts[:at], texts[at], texts[at + 1 :]
        for (line, _), row in zip(rows[at + 1 :], key._rows, strict=True):
            (name, alias), (old, new) = key._pair(row, _PEOPLE), key._pair(row, _FILES)
            is_person = bool(name or alias) or not (old or new)
            if len(row) > len(key._heads) or (is_person and not (fold(name) and fold(alias))):
                raise C3DError(f"line {line} is not a name and its pseudonym")
            if bool(old) != bool(new):
                raise C3DError(f"line {line} is not a file and its new name")
            for pairs, first, second in ((key.pseudonyms, name, alias), (key.files, old, new)):
                if first and pairs.setdefault(first, second) != second:
                    both = f"{pairs[first]!r} and {second!r}"
                    raise C3DError(f"line {line}: {first!r} is to be both {both}")
        if lost := [name for name in (*key.pseudonyms, *key.files) if "?" in name]:
            warn(f"the key seems to have lost letters, as in {lost[0]!r}: save it as CSV UTF-8")
        key._saved = dict(key.pseudonyms), dict(key.files)
        return key

    def partners(self, old: Sequence[PurePath], new: Sequence[PurePath]) -> dict[int, int]:
        """For each path of `old`, the index in `new` of what it was renamed to, or of itself."""
        places = {as_stored(path): index for index, path in enumerate(new)}
        pairs = {}
        for index, path in enumerate(map(as_stored, old)):
            if found := [each for each in (self.files.get(path, path), path) if each in places]:
                pairs[index] = places.pop(found[0])
        return pairs

    def unrecorded(self, paths: Iterable[PurePath]) -> list[PurePath]:
        """The paths that no file was renamed to."""
        renamed = set(self.files.values())
        return [path for path in paths if as_stored(path) not in renamed]

    def _pair(self, row: list[str], heads: tuple[str, str]) -> list[str]:
        cells = dict(reversed(list(zip(map(fold, self._heads), row, strict=False))))
        return [cells.get(head, "") for head in heads]

    def _update(self, heads: tuple[str, str], pairs: dict[str, str]) -> None:
        self._heads += [head for head in heads if head not in map(fold, self._heads)]
        first, second = (list(map(fold, self._heads)).index(head) for head in heads)
        stored = {self._pair(row, heads)[0] for row in self._rows}
        self._rows += [[*[""] * first, old] for old in pairs if old not in stored]
        for row in self._rows:
            row += [""] * (len(self._heads) - len(row))
            row[second] = pairs.get(row[first], "")

    def write(self, path: Path) -> None:
        """Write the key, if it has changed. Only its owner can read a new file."""
        if self._saved == (self.pseudonyms, self.files):
            return
        self._update(_PEOPLE, self.pseudonyms)
        if self.files:
            self._update(_FILES, self.files)
        text = "".join(
            csv_line(map(_cell, row)) for row in (*self._title, self._heads, *self._rows)
        )
        mask = os.umask(0o077)
        try:
            with atomic_write(path) as stream:
                # The BOM tells spreadsheets that it is UTF-8.
                stream.write(text.encode("utf-8-sig"))
        finally:
            os.umask(mask)
