"""Making a file safe to share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import astuple
from fnmatch import fnmatchcase
from typing import NamedTuple

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._edits.guards import follow_parameter
from c3dschema._errors import C3DError
from c3dschema._io.opening import Readable
from c3dschema._parameters.table import ParameterTable, key_of, lines_of, why_unreadable
from c3dschema._parameters.text import decode_text
from c3dschema._parameters.values import encode_text
from c3dschema._tools.anonymize import _review
from c3dschema._tools.anonymize._digest import Item, Review, Risk, digest
from c3dschema._tools.anonymize._key import Key
from c3dschema._tools.anonymize._matching import Matcher, Text, fold
from c3dschema._tools.anonymize._paths import renamed_paths, review_path
from c3dschema._tools.anonymize._people import Entry, People, Person, entries_of
from c3dschema._tools.anonymize._records import Notes, Scrubber
from c3dschema._tools.anonymize._study import Everybody, Study
from c3dschema._wording import either
from c3dschema.layout import Severity
from c3dschema.model import Trial, document_of

__all__ = [
    "UNMATCHED",
    "Everybody",
    "Key",
    "Options",
    "Risk",
    "Study",
    "anonymize",
    "anonymized",
    "digest",
    "people_in",
    "renamed_paths",
]

UNMATCHED = "there is nothing of this name"
_LONGEST_ALIAS = 64


def anonymize(
    trial: Trial | Readable,
    *,
    names: Mapping[str, str | None] | Iterable[str] = (),
    keep_names: Iterable[str] = (),
    keep: Iterable[str] = (),
    drop: Iterable[str] = (),
    keep_dates: bool = False,
    drop_text: bool = False,
    drop_sections: bool = False,
) -> Trial:
    """A new trial without names, dates, addresses, operators, paths and leftover bytes.

    Parameters
    ----------
    trial
        A trial, a path, bytes or a binary stream.
    names
        More names to replace, or a mapping from names to the aliases that you want.
    keep_names
        Texts that only look like names, such as a tracked object's name, with `*` as wildcard.
    keep, drop
        Parameters or groups to leave alone, and to delete, with `*` as wildcard.
    keep_dates
        Keep all dates except dates of birth.
    drop_text
        Clear all free text.
    drop_sections
        Remove the sections of unknown content.

    Returns
    -------
    Trial
        Its `changes` say what was done, and its `to_review` what is left for you to judge,
        with the riskiest first.

    Raises
    ------
    C3DError
        If the file cannot be read, or if dropping the parameters would change its values.

    Examples
    --------
    >>> trial = c3dschema.read("walk.c3d")
    >>> trial.parameters["SUBJECTS:NAMES"] = ["Surname"]
    >>> b"Surname" in c3dschema.anonymize(trial).to_bytes()
    False
    """
    options = Options.checked(names, keep_names, keep, drop, keep_dates, drop_text, drop_sections)
    return anonymized(trial, options, {}, Everybody({}))[0]


class Options(NamedTuple):
    names: dict[str, str | None]
    keep_names: list[str]
    keep: list[str]
    drop: list[str]
    keep_dates: bool
    drop_text: bool
    drop_sections: bool

    @classmethod
    def checked(
        cls,
        names: Mapping[str, str | None] | Iterable[str],
        keep_names: Iterable[str],
        keep: Iterable[str],
        drop: Iterable[str],
        *switches: bool,
    ) -> Options:
        lists = _listed("keep_names", keep_names), _listed("keep", keep), _listed("drop", drop)
        return cls(_checked_names(names), *lists, *switches)


def people_in(trial: Trial, options: Options) -> list[Person]:
    entries = entries_of(document_of(trial).table)
    return People(entries, {}, options.keep_names, {}).found


def anonymized(
    trial: Trial | Readable,
    options: Options,
    pseudonyms: Mapping[str, str],
    everybody: Everybody,
    path: str = "",
) -> tuple[Trial, list[Item]]:
    """One file of a study, with the `pseudonyms` of its `people_in`, and the items for `digest`.

    If `path` will be shared with the file, it is reviewed too.
    """
    document = document_of(trial)
    draft, changes, review = Draft(document), Notes(), Review()
    entries = entries_of(document.table)
    # A cluster repeats the work of a worker that died, perhaps after the file was replaced.
    settled = {alias: alias for alias in pseudonyms.values()} | dict(pseudonyms)
    people = People(entries, options.names, options.keep_names, settled)
    _review_people(document, entries, people, options, review)
    scrubber = Scrubber(
        draft,
        people,
        everybody,
        changes,
        keep_dates=options.keep_dates,
        drop_text=options.drop_text,
    )
    kept = _matching(document.table, options.keep, "keep", review)
    dropped = _matching(document.table, options.drop, "drop", review) - kept
    doomed = _unwanted(document.table, dropped)

    # Records keep their positions up to the point where the unwanted ones go.
    scrubber.rename_records()
    for entry in entries:
        if entry.position not in doomed:
            scrubber.scrub_values(entry, is_kept=entry.position in kept)
    for position in range(len(draft.table.records)):
        if position not in doomed:
            scrubber.scrub_description_and_slack(position, is_kept=position in kept)
    scrubber.rename_sections()
    _drop_records(draft, doomed, changes)
    if options.drop_sections:
        _review.drop_unknown_sections(draft, changes)
    _review.scrub_header(draft, people.matcher, changes)
    _review.scrub_regions(draft, people.matcher, changes)

    anonymous = _committed(draft)
    if path:
        review_path(path, people.matcher, everybody, review)
    for name in (name for name, alias in pseudonyms.items() if name == alias and changes.remarks()):
        kind = "taken for a pseudonym of the key, in a file that was not anonymous"
        review.add(Risk.NAME, "subjects", kind, [name])
    _review.review_names(anonymous, people.matcher, everybody, review)
    _review.review_values(anonymous.table, people.aliases, review)
    _review.review_sections(anonymous, people.matcher, review)
    result = Trial(anonymous)
    result.changes = changes.remarks()
    result.to_review = review.remarks()
    return result, review.items


def _texts_of(document: Document, entries: list[Entry]) -> set[str]:
    """The values, and the texts that any record or the header can have."""
    texts = {line for entry in entries for line in lines_of(entry.record)}
    for record in document.table.records:
        texts |= {decode_text(record["name"]), decode_text(record.get("description", b""))}
    return texts | set(map(decode_text, document.header["event_labels"] if document.header else ()))


def _review_people(
    document: Document, entries: list[Entry], people: People, options: Options, review: Review
) -> None:
    for name, alias in people.guessed.items():
        place, keeping = f"prefix {name}", either(f"keep_names=[{name!r}]", f"--keep-name {name!r}")
        guess = "guessed to be a name from labels alone, and replaced"
        review.remark(place, f"{guess} by {alias}: {keeping} keeps it")
        review.item(Risk.NAME, f"{guess} (--keep-name keeps it)", [name], place)
    texts = _texts_of(document, entries) if options.names else ()
    for name in options.names:
        alone = Matcher()
        alone.add(name, "")
        if not people.declares(name) and all(alone.replace(t, Text.NOTE) == t for t in texts):
            review.remark(name, f"{UNMATCHED} to replace")


def _listed(option: str, texts: Iterable[str]) -> list[str]:
    listed = list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]
    if not all(isinstance(text, str) for text in listed):
        raise C3DError(f"{option} takes texts, not {texts!r}")
    return listed


def _checked_names(names: Mapping[str, str | None] | Iterable[str]) -> dict[str, str | None]:
    given = dict(names) if isinstance(names, Mapping) else {}
    given = {name: given.get(name) for name in _listed("names", names)}
    for name, alias in given.items():
        if not fold(name) or not (alias is None or (isinstance(alias, str) and fold(alias))):
            raise C3DError(f"a name and its alias need a letter or a digit: {name!r}, {alias!r}")
        encode_text(alias or "", _LONGEST_ALIAS)
    return given


def _matching(
    table: ParameterTable, patterns: Iterable[str], option: str, review: Review
) -> set[int]:
    """The positions of the groups and parameters that patterns name."""
    places, chosen = [key_of(table, record, after_group=":") for record in table.records], set()
    for pattern in patterns:
        group, _, name = pattern.strip().upper().partition(":")
        found = {at for at, p in enumerate(places) if fnmatchcase(p, f"{group}:{name or '*'}")}
        if not found:
            review.remark(pattern, f"{UNMATCHED} to {option}")
        chosen |= found
    return chosen


def _unwanted(table: ParameterTable, dropped: set[int]) -> dict[int, str]:
    """The records to delete, with the reason: asked for, or too damaged to be searched."""
    parameters = {at: record for at, record in enumerate(table.records) if record["group_id"] > 0}
    unwanted = {at: "deleted" for at in sorted(dropped) if at in parameters}
    unwanted |= {at: "deleted as unreadable" for at, r in parameters.items() if why_unreadable(r)}
    in_use = {record["group_id"] for at, record in parameters.items() if at not in unwanted}
    groups = sorted(dropped - parameters.keys())
    return unwanted | {
        at: "deleted" for at in groups if -table.records[at]["group_id"] not in in_use
    }


def _drop_records(draft: Draft, doomed: dict[int, str], changes: Notes) -> None:
    places = [
        key_of(draft.table, draft.table.records[position], after_group=":") for position in doomed
    ]
    draft.remove(list(doomed))
    for place, message in zip(places, doomed.values(), strict=True):
        changes.add(place, message)
        follow_parameter(draft, place)


def _committed(draft: Draft) -> Document:
    """The result, unless its stored frames would stand for other physical values."""
    try:
        document = draft.commit()
    except C3DError as error:
        is_damaged = any(finding.severity == Severity.ERROR for finding in draft.base.findings)
        advice = "; repair the file first" if is_damaged else ""
        raise C3DError(f"{error}{advice}") from None
    # By their text, since a scale that is NaN does not equal itself.
    if repr(astuple(document.encoding)) != repr(astuple(draft.base.encoding)):
        raise C3DError("without those parameters, points or channels would have other values")
    return document
