"""What is left after the records are cleaned: other bytes, and texts that a person must judge."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.regions import Kind, Region, regions_of, section_size
from c3dschema._groups.contents import drop_section
from c3dschema._io.sources import Memory, Source, zeros
from c3dschema._layout.facts import CAMERA_MASK, ROTATION
from c3dschema._parameters.table import ParameterTable, key_of, lines_of
from c3dschema._parameters.text import decode_text
from c3dschema._parameters.values import entries_of as values_of
from c3dschema._standard import entry_for
from c3dschema._standard.personal import (
    CLEARED,
    DATES,
    EMAILS,
    PATHS,
    Detail,
    holds_descriptions,
    is_a_trait,
    is_about_a_person,
    is_about_health,
    standard_names,
)
from c3dschema._tools.anonymize._digest import Review, Risk, quoted
from c3dschema._tools.anonymize._matching import Matcher, Text, fold, parts_of, words_of
from c3dschema._tools.anonymize._people import Entry, entries_of
from c3dschema._tools.anonymize._records import Notes, is_blank, without_tail
from c3dschema._tools.anonymize._study import Everybody
from c3dschema._tools.anonymize._vocabulary import FIELD_WORDS
from c3dschema._wording import counted, some
from c3dschema.structs import ParameterType
from c3dschema.structs.header import EVENT_SLOTS

_EVENT_ALIAS = b"ANON"
"""The header's event labels are too short for the usual aliases."""


def _is_zero(source: Source) -> bool:
    return not any(chunk.any() for chunk in source.chunks())


def _place(region: Region) -> str:
    if region.kind != Kind.SECTION:
        return region.kind.name.lower()
    return f"section {region.names[0]}" if region.names else "unlisted section"


def _is_unknown(document: Document, region: Region) -> bool:
    """Whether a region holds anything that this library cannot read."""
    is_shaped = bool({CAMERA_MASK, ROTATION} & set(region.names))
    if region.kind != Kind.SECTION or (is_shaped and section_size(document, region.names)):
        return False
    return not _is_zero(region.content)


def scrub_header(draft: Draft, names: Matcher, changes: Notes) -> None:
    if (header := draft.header) is None:
        return
    unused = {name: bytes(len(header[name])) for name in header if name.startswith("reserved")}
    for name, blank in (*unused.items(), ("range_key", 0), ("range_block", 0)):
        if header[name] != blank:
            header[name] = blank
            changes.add("header", "zeroed reserved words")
    if header["event_count"] > EVENT_SLOTS:
        header["event_count"] = 0
        changes.add("header", "zeroed an impossible count of events")
    count = header["event_count"]
    spare = EVENT_SLOTS - count
    labels, times, flags = (list(header[f"event_{name}"]) for name in ("labels", "times", "flags"))
    if not all(map(is_blank, labels[count:])) or any(times[count:]) or any(flags[count:]):
        labels[count:] = [bytes(len(_EVENT_ALIAS))] * spare
        changes.add("header", "zeroed unused event slots")
    for slot, stored in enumerate(labels[:count]):
        text = decode_text(stored)
        is_name = names.replace(text, Text.LABEL) != text
        labels[slot] = _EVENT_ALIAS if is_name else without_tail(stored)
        if labels[slot] != stored:
            changes.add("header", f"{'replaced' if is_name else 'trimmed'} an event label")
    header["event_labels"] = labels
    header["event_times"] = times[:count] + [0.0] * spare
    header["event_flags"] = flags[:count] + [0] * spare


def drop_unknown_sections(draft: Draft, changes: Notes) -> None:
    for region in [region for region in draft.regions if _is_unknown(draft.base, region)]:
        if not region.names:
            draft.regions.remove(region)
            draft.moves_regions = True
        for name in region.names:
            drop_section(draft, name)
        changes.add(_place(region), f"dropped {counted(region.content.size, 'byte')}")


def scrub_regions(draft: Draft, names: Matcher, changes: Notes) -> None:
    """Zero all padding. Bytes that nothing points to, and that hold a name, are old text too."""
    for index, region in enumerate(draft.regions):
        if not _is_zero(region.padding):
            size = counted(region.padding.size, "byte")
            changes.add(f"padding after the {_place(region)}", f"zeroed {size}")
            region = replace(region, padding=zeros(region.padding.size))
        if region.kind == Kind.SECTION and not region.names and names.is_in(region.content):
            size = counted(region.content.size, "byte")
            changes.add(_place(region), f"zeroed {size} that held a name")
            region = replace(region, content=zeros(region.content.size))
        draft.regions[index] = region


def review_sections(document: Document, names: Matcher, review: Review) -> None:
    for region in regions_of(document):
        if _is_unknown(document, region):
            place, size = _place(region), counted(region.content.size, "byte")
            holding = ", and a NAME is among them" if names.is_in(region.content) else ""
            review.remark(place, f"{size} of unknown content at {region.start}{holding}")
            review.item(Risk.NAME if holding else Risk.UNKNOWN, place, [size + holding])


_SHOWN_NUMBERS = 4
_LETTERS = "the letters of a NAME stand in"
_PART = "a part of a NAME from another file stands in"


def _numbers(table: ParameterTable, entry: Entry) -> str:
    record = entry.record
    numbers = np.ravel(values_of(table, entry.key, record)) if record["data"] else np.zeros(0)
    shown = [f"{number:g}" for number in numbers[:_SHOWN_NUMBERS].tolist()]
    more = f" and {numbers.size - len(shown)} more" if numbers.size > len(shown) else ""
    return ", ".join(shown) + more


def _texts(entry: Entry) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, lines_of(entry.record)))))


def _looks_personal(text: str) -> bool:
    return any(pattern.search(text) for pattern in (DATES, PATHS, EMAILS))


def is_plain(text: str) -> bool:
    """Whether a text has only biomechanics terms, single letters, and numbers that are not ids."""
    words = words_of(re.sub(r"(?<![\d.])\d\.\d+(?![\d.])", "", text))
    return not _looks_personal(text) and all(
        len(word) <= 2 if word.isdigit() else fold(word) in FIELD_WORDS or word in "LRXYZxyz"
        for word in words
    )


def review_names(document: Document, own: Matcher, everybody: Everybody, review: Review) -> None:
    """List what may be a name, but was too doubtful to replace."""
    table = document.table

    def search(place: str, texts: list[str], is_note: bool = False, where: str = "") -> None:
        if traces := list(filter(own.has_traces, texts)):
            review.remark(place, f"{_LETTERS}{where} {quoted(traces)}")
            review.item(Risk.NAME, _LETTERS, traces, place)
        for text in texts:
            for word in everybody.doubtful_in(text, own):
                review.remark(place, f"{_PART}{where} {quoted([text])}")
                if is_note or fold(word) not in FIELD_WORDS:
                    review.item(Risk.NAME, f"{word.title()}: {_PART}", [text], place)
                else:
                    review.item(Risk.DESCRIPTION, "words that are also names", [text], place)

    for entry in entries_of(table):
        _, key, detail, record = entry
        search(key, _texts(entry), is_note=detail == Detail.FREE and not holds_descriptions(key))
        if record["type"] != ParameterType.CHAR and own.is_in(Memory(record["data"])):
            review.add(Risk.NAME, key, "its bytes spell a NAME")
    if document.header:
        search("header", [decode_text(label) for label in document.header["event_labels"]])
    reserved = standard_names()
    for record in table.records:
        name, place = decode_text(record["name"]), key_of(table, record, after_group=":")
        search(place, [] if name.upper() in reserved else [name], where=" its name")
        search(
            place, [decode_text(record.get("description", b"")).strip()], where=" its description"
        )


def review_values(table: ParameterTable, pseudonyms: set[str], review: Review) -> None:
    """List the texts and numbers that may say something about a person."""
    entries = entries_of(table)
    of_signals = (e for e in entries if e.detail == Detail.LABELS and not _names_events(e.key))
    known = pseudonyms | {label for entry in of_signals for label in _texts(entry)}
    measures: dict[str, list[str]] = {}
    for entry in entries:
        _, key, detail, record = entry
        group, _, name = key.partition(":")
        is_text, texts = record["type"] == ParameterType.CHAR, _texts(entry)
        is_free = detail == Detail.FREE or _names_events(key)
        is_unknown = entry_for(key) is None
        if texts and is_free:
            review.remark(key, f"free text {quoted(texts)}")
        elif detail in (Detail.LABELS, Detail.SETTING) and (
            odd := list(filter(_looks_personal, texts))
        ):
            review.add(Risk.TEXT, key, "what may be a date or a path stands in", odd)
        if detail in CLEARED and not is_blank(record["data"]):
            review.add(Risk.NAME, key, f"{detail.value} was kept")
        elif detail == Detail.NUMBERS and any(record["data"]) and is_about_a_person(group, name):
            measures.setdefault(group, []).append(name)
        # Whatever its name says, and in whatever language, it may describe a person.
        if is_unknown and key not in review:
            content = quoted(texts) if is_text else _numbers(table, entry)
            blank = "that is blank" if is_text else "that is empty"
            review.remark(key, f"unknown parameter {f'with {content}' if content else blank}")
        if is_text and (is_free or (is_unknown and detail in (Detail.LABELS, Detail.SETTING))):
            _list_texts(entry, [text for text in texts if text not in known], review)
        elif detail == Detail.NUMBERS and is_unknown and any(record["data"]):
            _list_numbers(key, _numbers(table, entry), review)
    for group, members in measures.items():
        review.remark(f"{group}:", f"numbers that describe a person: {some(members)}")
    descriptions = (decode_text(each.get("description", b"")).strip() for each in table.records)
    if described := list(filter(None, descriptions)):
        count = counted(len(described), "description")
        review.remark("descriptions", f"{count} of groups and parameters: params list shows them")
        if telling := list(filter(_is_telling_description, described)):
            review.item(Risk.DESCRIPTION, "of groups and parameters", telling, "descriptions")


def _names_events(key: str) -> bool:
    return bool(re.fullmatch(r"EVENTS?:LABELS\d*", key))


def _is_telling_description(text: str) -> bool:
    """Descriptions are full of short codes and numbers, so only longer words count."""
    return bool(parts_of(text, FIELD_WORDS))


def _personal_risk(key: str) -> Risk | None:
    group, _, name = key.partition(":")
    if is_about_health(group, name):
        return Risk.HEALTH
    return Risk.TRAIT if is_a_trait(name) else None


def _list_texts(entry: Entry, texts: list[str], review: Review) -> None:
    kind, risk = entry.key, _personal_risk(entry.key)
    if risk is None and (holds_descriptions(kind) or entry.detail == Detail.LABELS):
        texts, risk = list(filter(_is_telling_description, texts)), Risk.DESCRIPTION
        kind = kind.rstrip("0123456789")
    elif risk is None:
        texts, risk = [text for text in texts if not is_plain(text)], Risk.TEXT
        if entry.detail == Detail.SETTING or kind.startswith("MANUFACTURER:"):
            kind, risk = "versions and other settings", Risk.UNKNOWN
    if texts:
        review.item(risk, kind, texts, entry.key)


def _list_numbers(key: str, numbers: str, review: Review) -> None:
    group, _, name = key.partition(":")
    if risk := _personal_risk(key):
        review.item(risk, key, [numbers])
    # Beside a person's traits, PROCESSING holds what goes into a model and what comes out.
    elif group != "PROCESSING":
        risk = Risk.TRAIT if is_about_a_person(group, name) else Risk.UNKNOWN
        review.item(risk, f"numbers in {group}", [name], key)
