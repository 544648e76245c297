"""Why ezc3d 1.7 and py-c3d 0.6 refuse or misread a file, from its header and records.

Neither compares the fields with the file's size, as `settle` does, so the same fault can harm one
file and not another. Rules whose effect never varies name their programs themselves.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from c3dschema._errors import C3DError
from c3dschema._layout.facts import ROTATION, ROTATION_SIZE, SATURATED, WRAP, FileFacts
from c3dschema._layout.layout import Layout
from c3dschema._parameters.table import ParameterTable, key_of, name_of, why_unreadable
from c3dschema._standard import CHANNEL_CALIBRATION, TRIAL_FRAME_RANGE
from c3dschema._standard.findings import EZC3D, PY_C3D, Finding
from c3dschema._standard.hazards import SIGNED_WORD_LIMIT
from c3dschema.structs import BLOCK, ParameterType, Storage
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.parameters import number_field
from c3dschema.structs.records import link_size, record_head

_INT, _FLOAT = ParameterType.INT, ParameterType.FLOAT
_NUMBER_TYPES = {
    **dict.fromkeys(["POINT:USED", "ANALOG:USED"], _INT),
    **dict.fromkeys(["POINT:SCALE", "POINT:RATE"], _FLOAT),
    **dict.fromkeys(["ANALOG:RATE", "ANALOG:GEN_SCALE"], _FLOAT),
}
"""What both programs read from every file, and as which type."""
_LIST_TYPES = {"ANALOG:SCALE": _FLOAT, "ANALOG:OFFSET": _INT}

_RULES_OF_ONE_RECORD = {
    *("layout-parameter-missing", "analog-used-missing", "analog-calibration-missing"),
    *("parameter-missing", "parameter-type", "optional-parameter-type", "frames-as-float"),
    *("parameter-repeated", "group-repeated", "name-misspelt", "name-case", "calibration-shape"),
    *("record-offset", "record-slack", "record-unreadable", "record-long"),
}
"""A finding of one of these explains a failure if it names the same record."""
_RATE_RULES = "analog-rate", "point-rate", "rate-ratio"
_FRAME_COUNT_RULES = "frame-count", "frame-count-overflow", "unfinalised"


class Failure(NamedTuple):
    """A reason for which a program does not read a file as we do."""

    program: str
    key: str
    """The group or parameter that it stumbles on, if any."""
    rules: tuple[str, ...] = ()
    """Other rules whose findings explain it."""
    refusal: str = ""
    """What is wrong with `key`, if the program refuses the file. Blank if it misreads it."""


def failures_of(facts: FileFacts, layout: Layout) -> list[Failure]:
    """What both programs fail on. Neither is meant to open a parameter-only file."""
    if (header := facts.header) is None:
        return []
    with np.errstate(all="ignore"):
        of_py_c3d = list(_of_py_c3d(header, facts, layout))
        if (seen := _records_within_blocks(facts)) is not facts.table:
            cut = _of_py_c3d(header, facts._replace(table=seen), layout)
            of_py_c3d = blame_rest_on("parameter-block-count", cut, of_py_c3d)
        return [*_of_ezc3d(header, facts, layout), *of_py_c3d]


def blame_rest_on(rule: str, failures: Iterable[Failure], known: list[Failure]) -> list[Failure]:
    """The `failures`, with those that are not `known` put down to one rule."""
    unchanged = set(known)
    return [each if each in unchanged else each._replace(rules=(rule,)) for each in failures]


def explanations(
    findings: Iterable[Finding], failures: list[Failure]
) -> Iterator[tuple[Finding, set[Failure]]]:
    """Each finding, with the failures that it explains: by its rule, or by the record it names."""
    by_rule, by_key = defaultdict(set), defaultdict(set)
    for failure in failures:
        by_key[failure.key.rpartition(" ")[2]].add(failure)
        for rule in failure.rules:
            by_rule[rule].add(failure)
    for finding in findings:
        words = finding.message.split() if finding.rule in _RULES_OF_ONE_RECORD else []
        yield finding, by_rule[finding.rule].union(*(by_key[word.rstrip(",")] for word in words))


def with_programs(findings: Iterable[Finding], failures: list[Failure]) -> Iterator[Finding]:
    """The findings, each with the programs whose failures it explains."""
    for finding, explained in explanations(findings, failures):
        programs = {*finding.programs, *(each.program for each in explained)}
        refusing = {*finding.refused_by, *(each.program for each in explained if each.refusal)}
        yield replace(finding, programs=tuple(sorted(programs)), refused_by=tuple(sorted(refusing)))


def _frames_that_fit(facts: FileFacts, layout: Layout, count: int) -> int:
    """Both programs stop quietly at the end of the file."""
    size = layout.encoding.frame_size
    return min(max(count, 0), (facts.size - layout.frames_start) // size) if size else count


def _junk_after_records(facts: FileFacts, stop: int) -> Fields | None:
    """What a program takes for one more record before `stop`, if the list is not closed."""
    table = facts.table
    if not table.records or not (offset := table.records[-1]["next_offset"]):
        return None
    start = _offset_field(table, len(table.records) - 1) + offset
    junk = b""
    with suppress(C3DError):  # A trial still gives its findings after its file is closed.
        junk = facts.peek(start, min(start + BLOCK, facts.size)) if start < stop else b""
    head: Fields = record_head(table.numbers).parse(junk.ljust(BLOCK, b"\0"))
    return head if head["name_length"] else None


def _unclosed(program: str, table: ParameterTable) -> Failure:
    last = key_of(table, table.records[-1])
    return Failure(
        program, last, ("record-list-end",), "is followed by bytes that are not a record"
    )


def _offset_field(table: ParameterTable, position: int) -> int:
    """Where a record's offset stands, and counts from."""
    return table.record_offset(position) + 2 + len(table.records[position]["name"])


def _has_wrong_start(header: Fields, layout: Layout) -> bool:
    return bool(layout.frames_start != (header["data_block"] - 1) * BLOCK)


# ezc3d believes the parameters, and takes an absent count or rate for 0.


def _of_ezc3d(header: Fields, facts: FileFacts, layout: Layout) -> Iterator[Failure]:
    table = facts.table
    for record in table.records:
        # A last record that the frames cut off is read on into them.
        is_cut = record is table.records[-1] and "data" not in record and record["group_id"] > 0
        if record["next_offset"] and not is_cut and not _is_whole(record):
            yield Failure(EZC3D, key_of(table, record), refusal="has a wrong offset")
    if _junk_after_records(facts, facts.size):
        yield _unclosed(EZC3D, table)
    # It matches names exactly, and a repeated one replaces the first.
    named = (r for r in table.records if r["group_id"] > 0 and r["name"].isupper())
    latest = {key_of(table, record): record for record in named if not why_unreadable(record)}
    wanted = {**_NUMBER_TYPES, "POINT:FRAMES": _INT}
    if not layout.encoding.point_count:
        del wanted["POINT:SCALE"]
    if ROTATION in table.groups:
        ratio = "RATIO" if "ROTATION:RATIO" in latest or "ROTATION:RATE" not in latest else "RATE"
        needed = [f"ROTATION:{name}" for name in ("USED", "DATA_START", ratio)]
        yield from (Failure(EZC3D, key, refusal="is absent") for key in needed if key not in latest)
        wanted |= dict(zip(needed, [_INT, _INT, _FLOAT if ratio == "RATE" else _INT], strict=True))
    numbers = {}
    for key in filter(latest.__contains__, wanted):
        record = latest[key]
        if record["data"] and _is_typed_for_ezc3d(record, wanted[key]):
            numbers[key] = float(table.array(key, record).flat[0])
        else:
            yield Failure(EZC3D, key, refusal=f"holds no {wanted[key].name.lower()}")
    yield from _ezc3d_calibration(table, latest, int(numbers.get("ANALOG:USED", 0)))
    yield from _ezc3d_frames(header, facts, layout, numbers)


def _is_whole(record: Fields) -> bool:
    is_typed = record["group_id"] < 0 or isinstance(record.get("type"), ParameterType)
    is_exact = "description" in record and not record["slack"]
    return is_typed and is_exact and record["next_offset"] == link_size(record)


def _is_typed_for_ezc3d(record: Fields, type: ParameterType) -> bool:
    return record["type"] == type or (record["type"], type) == (ParameterType.BYTE, _INT)


def _ezc3d_calibration(
    table: ParameterTable, latest: dict[str, Fields], channels: int
) -> Iterator[Failure]:
    for key, type in _LIST_TYPES.items():
        parts = {part: r for part, r in table.parts(key).items() if key in latest and r["data"]}
        if type == _FLOAT and not channels:
            continue
        for part, record in parts.items():
            if not _is_typed_for_ezc3d(record, type):
                yield Failure(EZC3D, part, refusal=f"holds no {type.name.lower()}")
        if parts and len(table.numbers_in(key)) < channels:
            yield Failure(EZC3D, key)
        # It makes an exception for the files of Shadow, which have a group of that name.
        elif channels and not parts and "SHADOW" not in table.groups:
            yield Failure(EZC3D, key, refusal="is absent or empty")


def _ezc3d_frames(
    header: Fields, facts: FileFacts, layout: Layout, numbers: dict[str, float]
) -> Iterator[Failure]:
    encoding, rate = layout.encoding, numbers.get("POINT:RATE") or header["frame_rate"]
    if numbers.get("POINT:USED", 0) != encoding.point_count:
        yield Failure(EZC3D, "POINT:USED", ("point-count",))
    if numbers.get("ANALOG:USED", 0) != encoding.channel_count:
        yield Failure(EZC3D, "ANALOG:USED", ("analog-count",))
    if encoding.channel_count and "SHADOW" not in facts.table.groups:
        if rate >= 1 and numbers.get("ANALOG:RATE", 0) // rate != encoding.samples_per_frame:
            yield Failure(EZC3D, "ANALOG:RATE", _RATE_RULES)
        if numbers.get("ANALOG:GEN_SCALE") == 0:
            yield Failure(EZC3D, "ANALOG:GEN_SCALE")
    scale, is_float = numbers.get("POINT:SCALE", -1), encoding.storage == Storage.FLOAT
    is_right = scale < 0 if is_float else math.isclose(scale, encoding.point_scale, rel_tol=1e-6)
    if (encoding.point_count and not is_right) or (
        encoding.channel_count and (header["scale"] < 0) != is_float
    ):
        yield Failure(EZC3D, "POINT:SCALE", ("point-scale",))
    if _has_wrong_start(header, layout):
        yield Failure(EZC3D, "", ("data-start",))
    count = numbers.get("POINT:FRAMES") or header["last_frame"] - header["first_frame"] + 1
    count = facts.size if count == SATURATED else int(count)
    if _frames_that_fit(facts, layout, count) != layout.frame_count:
        yield Failure(EZC3D, "POINT:FRAMES", _FRAME_COUNT_RULES)
    start = (numbers.get("ROTATION:DATA_START", 0) - 1) * BLOCK
    each = numbers.get("ROTATION:USED", 0) * numbers.get("ROTATION:RATIO", 0) * ROTATION_SIZE
    if start < facts.size < start + each * layout.frame_count:
        refusal = "leaves the rotations too little room"
        yield Failure(EZC3D, "ROTATION:DATA_START", ("section-size", "section-pointer"), refusal)


# py-c3d wants the header and the parameters to agree exactly, and ignores the stored types.


def _records_within_blocks(facts: FileFacts) -> ParameterTable:
    """The records that start within the declared blocks, which is as far as py-c3d reads."""
    table, stop = facts.table, end_of_blocks(facts)
    seen = [r for at, r in enumerate(table.records) if table.record_offset(at) < stop]
    if len(seen) == len(table.records):
        return table
    size = table.record_offset(len(seen)) - table.start
    return ParameterTable(table.numbers, seen, table.start, size)


def end_of_blocks(facts: FileFacts) -> int:
    """Where py-c3d stops looking for records."""
    return facts.parameters_start + BLOCK * int(facts.prologue["block_count"])


def _of_py_c3d(header: Fields, facts: FileFacts, layout: Layout) -> Iterator[Failure]:
    table = facts.table
    yield from _py_c3d_records(facts)
    numbers: dict[str, float] = {}
    for key, type in {**_NUMBER_TYPES, "POINT:DATA_START": _INT}.items():
        if (record := table.record(key)) and len(record["data"]) < type:
            yield Failure(PY_C3D, key, refusal=f"is too short for one {type.name.lower()}")
        elif record:
            numbers[key] = _first_as(table, record, type)
    restated = {
        "POINT:USED": ("point_count", "point-count"),
        "POINT:SCALE": ("scale", "point-scale", "header-scale-unset"),
        "POINT:RATE": ("frame_rate", "point-rate"),
    }
    for key, (field, *rules) in restated.items():
        if numbers.setdefault(key, header[field]) != header[field]:
            refusal = f"is {numbers[key]:.9g} where the header has {header[field]:.9g}"
            yield Failure(PY_C3D, key, tuple(rules), refusal)
    total, each = header["analog_per_frame"], header["samples_per_frame"]
    rate, channels = np.float32(numbers["POINT:RATE"]), numbers.get("ANALOG:USED", int(total))
    analog_rate = np.float32(numbers.get("ANALOG:RATE", each * rate))
    if (analog_rate / rate if rate else 0) != each:
        refusal = "is not exactly POINT:RATE times header word 10"
        yield Failure(PY_C3D, "ANALOG:RATE", _RATE_RULES, refusal)
    if channels * each % WRAP != total:
        refusal = "times header word 10 is not header word 3"
        yield Failure(PY_C3D, "ANALOG:USED", ("analog-count",), refusal)
    yield from _py_c3d_calibration(table, layout.encoding.channel_count)
    if _has_wrong_start(header, layout):
        refusal = "" if header["data_block"] else "is 0"
        yield Failure(PY_C3D, "header word 9", ("data-start",), refusal)
    if numbers.get("ANALOG:GEN_SCALE") == 0:
        yield Failure(PY_C3D, "ANALOG:GEN_SCALE")
    yield from _py_c3d_frames(header, facts, layout)


def _first_as(table: ParameterTable, record: Fields, type: ParameterType) -> float:
    number: float = number_field(table.numbers, type).parse(record["data"])
    return number % WRAP if type == _INT else number


def _py_c3d_records(facts: FileFacts) -> Iterator[Failure]:
    table, named, ids = facts.table, set[tuple[int, str]](), set[int]()
    for position, record in enumerate(table.records):
        key, group_id, name = key_of(table, record), record["group_id"], name_of(record)
        if record["next_offset"] > SIGNED_WORD_LIMIT:
            yield Failure(PY_C3D, key, refusal="has an offset above 32,767")
        elif _ends_before_description(facts, position):
            yield Failure(PY_C3D, key, ("parameter-block-count",), "is cut off")
        # A repeated group gets another name, unless a record with its id came before it.
        if (max(group_id, 0), name) in named and (group_id > 0 or -group_id in ids):
            yield Failure(PY_C3D, key, refusal="is repeated")
        named.add((max(group_id, 0), name))
        ids.add(abs(group_id))
    junk = _junk_after_records(facts, min(end_of_blocks(facts), facts.size))
    if junk and junk["group_id"] and junk["next_offset"] > SIGNED_WORD_LIMIT:
        yield _unclosed(PY_C3D, table)


def _ends_before_description(facts: FileFacts, position: int) -> bool:
    """Whether the bytes that py-c3d gives a record lack the length of its description."""
    table = facts.table
    record = table.records[position]
    if "description" not in record:
        return "data" in record or record["group_id"] < 0 or _overruns(record)
    room = record["next_offset"] or end_of_blocks(facts) - _offset_field(table, position)
    return bool(1 < room < link_size(record) - len(record["description"]) - len(record["slack"]))


def _overruns(record: Fields) -> bool:
    """Whether the values that a damaged record declares reach as far as its offset."""
    if len(body := record["slack"]) < 2:
        return True
    width, count = abs(int.from_bytes(body[:1], signed=True)), body[1]
    declared = 2 + count + width * math.prod(body[2 : 2 + count])
    return bool(declared >= max(len(body), record["next_offset"] - 2))


def _py_c3d_calibration(table: ParameterTable, channels: int) -> Iterator[Failure]:
    for key in CHANNEL_CALIBRATION:
        record = table.record(key) if key in table.positions else None
        if record is None or not record["data"]:
            if key in table and channels and any(table.numbers_in(key)):
                yield Failure(PY_C3D, key)
        elif record["type"] != _LIST_TYPES[key]:
            yield Failure(PY_C3D, key, refusal=f"holds no {_LIST_TYPES[key].name.lower()}")
        elif 1 < table.number_count(key) < channels:
            yield Failure(PY_C3D, key, refusal="has too few entries")
        # It spreads one entry over all channels.
        elif len(values := table.numbers_in(key)) < channels and any(values):
            yield Failure(PY_C3D, key)


def _py_c3d_frames(header: Fields, facts: FileFacts, layout: Layout) -> Iterator[Failure]:
    table = facts.table
    start, end = (np.nan_to_num(table.values(key)[:2]) for key in TRIAL_FRAME_RANGE)
    first = start[0] + start[1] * SATURATED if len(start) == 2 else header["first_frame"]
    last = end[0] + end[1] * WRAP if len(end) == 2 else -1
    # It takes each count for the number of the last frame, if that is not below the header's.
    for key in ("POINT:LONG_FRAMES", "POINT:FRAMES"):
        if last < header["last_frame"] and (record := table.record(key)):
            if len(record["data"]) < _INT:
                yield Failure(PY_C3D, key, refusal="is too short for one int")
            last = table.count(key) or 0
    count = min(max(last, header["last_frame"]) - first + 1, facts.size)
    if _frames_that_fit(facts, layout, int(count)) != layout.frame_count:
        yield Failure(PY_C3D, "", (*_FRAME_COUNT_RULES, "frame-count-stale", "first-frame"))
