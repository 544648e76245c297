"""Fixing what the format allows and other readers fail on. The decoded values stay the same."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames
from c3dschema._arrays.points import native_words
from c3dschema._arrays.recode import recode_analog, recode_points
from c3dschema._document.document import Document
from c3dschema._document.portability import (
    analog_rate_for,
    is_long,
    is_miscased,
    is_undimensioned_text,
    plates_unsupported_by_ezc3d,
    rate_with_whole_ratio,
)
from c3dschema._document.write_layout import (
    restate_rate_without_channels,
    rewrite_frames,
    write_calibration,
    write_layout,
)
from c3dschema._edits.assign import assign_channels
from c3dschema._edits.resample import has_only_channels, regrouping, resampled
from c3dschema._edits.select import labels_in
from c3dschema._edits.time import write_numbers
from c3dschema._groups.force_platform import (
    CAL_MATRIX,
    CHANNEL,
    COP_POLYNOMIAL,
    ORIGIN,
    TYPE,
    plate_entries,
    with_origin_upward,
    write_plates,
)
from c3dschema._groups.plate import DEFAULT_THRESHOLD, ForcePlate, is_complete
from c3dschema._layout.facts import SATURATED
from c3dschema._layout.layout import frame_size
from c3dschema._layout.readers import end_of_blocks, explanations
from c3dschema._parameters.editor import relinked, renamed
from c3dschema._parameters.labels import made_unique, texts
from c3dschema._parameters.table import MAX_ENTRIES, key_of, name_of
from c3dschema._standard import (
    CHANNEL_CALIBRATION,
    TRIAL_FRAME_RANGE,
    Quantity,
    StandardParameter,
    clauses,
    hazards,
    keys_where,
)
from c3dschema._standard.findings import PY_C3D, Rule, Severity
from c3dschema._standard.plate_types import PLATE_TYPES
from c3dschema._tools.rules.analog import subtract_offsets
from c3dschema._tools.rules.repair_draft import RepairDraft, repairs
from c3dschema.layout import Finding
from c3dschema.structs import ParameterType, Storage
from c3dschema.structs.frames import EXACT_WORD_LIMIT

READER_REFUSAL = Rule(
    "reader-refusal",
    Severity.NOTE,
    "A parameter is in a form that loses nothing, and that another program refuses. No other rule "
    "covers it.",
    clauses.STANDARD,
)


def other_refusals(document: Document, found: list[Finding]) -> Iterator[Finding]:
    """A finding for each refusal that none of those `found` explains."""
    explained = {each for _, some in explanations(found, document.failures) for each in some}
    for failure in dict.fromkeys(document.failures):
        if failure.refusal and failure not in explained:
            message = f"{failure.key} {failure.refusal}, so {failure.program} refuses the file"
            finding = READER_REFUSAL(message, document.table.offset(failure.key))
            yield replace(finding, programs=(failure.program,), refused_by=(failure.program,))


def is_never_reached(document: Document, finding: Finding) -> bool:
    """Whether a hazard for py-c3d lies in a record past the declared blocks, which it skips."""
    is_past = end_of_blocks(document.facts) <= finding.offset < document.facts.records_stop
    return is_past and finding.rule in hazards.HAZARDS and finding.refused_by == (PY_C3D,)


def check_samples(document: Document) -> Iterator[Finding]:
    encoding = document.encoding
    if encoding.storage == Storage.INT and encoding.unsigned and encoding.channel_count:
        peaks = document.scan(lambda frames, _: int(frames["analog"].max(initial=0)))
        if (peak := max(peaks, default=0)) > hazards.SIGNED_WORD_LIMIT:
            message = (
                f"unsigned samples reach {peak}, and ezc3d reads those above 32767 as negative"
            )
            yield hazards.ANALOG_SAMPLE_HIGH(message, document.table.offset("ANALOG:FORMAT"))


@repairs(hazards.NAME_CASE, hazards.TEXT_UNDIMENSIONED)
def fix_records(draft: RepairDraft) -> None:
    table, records = draft.table, []
    for record in table.records:
        if is_miscased(table, record):
            record = renamed(record, name_of(record))
            draft.log(key_of(table, record), "put its name in capitals")
        if is_undimensioned_text(record):
            record = relinked(record, dimensions=[1])
            draft.log(key_of(table, record), "gave its text a width")
        records.append(record)
    draft.replace_records(records)


@repairs(hazards.RECORD_LONG)
def put_long_record_last(draft: RepairDraft) -> None:
    """Move an overlong record to the end, where it needs no offset. This works for one record."""
    long = [record for record in draft.table.records if is_long(record)]
    if len(long) == 1:
        others = [relinked(record) for record in draft.table.records if record is not long[0]]
        draft.replace_records([*others, relinked(long[0], is_last=True)])
        draft.log(key_of(draft.table, long[0]), "moved to the end, where it needs no offset")


@repairs(hazards.FRAMES_AS_FLOAT)
def count_frames_in_integers(draft: RepairDraft) -> None:
    draft.set("POINT:FRAMES", min(draft.intended.frame_count, SATURATED), type=ParameterType.INT)
    write_layout(draft, draft.intended)
    draft.log("POINT:FRAMES", "stored as int in place of float")


@repairs(hazards.FRAME_PAIR_SHAPE)
def restate_frame_pair(draft: RepairDraft) -> None:
    for key in filter(draft.table.__contains__, TRIAL_FRAME_RANGE):
        draft.set(key, [0, 0], type=ParameterType.INT, dimensions=[2])
    write_layout(draft, draft.intended)
    draft.log("TRIAL", "stored the numbers of the first and last frame as two words each")


@repairs(hazards.PADDING_LONG)
def drop_padding(draft: RepairDraft) -> None:
    if size := draft.drop_frame_padding():
        draft.log("frames", f"removed {size} bytes of padding")


@repairs(hazards.FIRST_FRAME, hazards.FIRST_FRAME_HIGH)
def number_from_one(draft: RepairDraft) -> None:
    write_numbers(draft, 1)
    draft.log("frames", "numbered from 1; the events stay on their frames")


@repairs(hazards.ANALOG_OFFSET_HIGH, hazards.ANALOG_OFFSET_NEGATIVE, hazards.ANALOG_SAMPLE_HIGH)
def centre_samples(draft: RepairDraft) -> None:
    subtract_offsets(draft)


@repairs(hazards.CALIBRATION_SHAPE)
def level_scales(draft: RepairDraft) -> None:
    """Give all channels one scale and one offset, which py-c3d needs for more than 255 channels."""
    encoding = draft.base.encoding
    are_alike = len(set(encoding.analog_scales)) == len(set(encoding.analog_offsets)) == 1
    if encoding.channel_count > MAX_ENTRIES and not are_alike:
        subtract_offsets(draft, and_scale=True)
    for key in filter(draft.table.numbers_in, CHANNEL_CALIBRATION):
        values = draft.table.values(key)[: max(encoding.channel_count, 1)]
        write_calibration(draft, key, values)
        if len(values) <= MAX_ENTRIES:
            draft.set(key, values, dimensions=[len(values)])
        draft.log(key, "stored as a list that py-c3d reads")


@repairs(hazards.RATE_RATIO)
def make_ratio_whole(draft: RepairDraft) -> None:
    """Make the ratio of the rates whole. The point rate may change in its eighth digit."""
    if not (each := draft.intended.encoding.samples_per_frame):
        restate_rate_without_channels(draft)
        return
    rate = rate_with_whole_ratio(draft.intended.point_rate, each)
    write_layout(draft, replace(draft.intended, point_rate=rate))
    draft.set("ANALOG:RATE", analog_rate_for(rate, each))
    draft.log("ANALOG:RATE", f"made exactly {each} times POINT:RATE")


@repairs(hazards.RESIDUAL_HIGH)
def store_as_floats(draft: RepairDraft) -> None:
    old = draft.base.encoding
    new = replace(old, storage=Storage.FLOAT)

    def fill(stored: StoredFrames, _: slice, out: StoredFrames) -> None:
        recode_points(stored["points"], old, new, out["points"])
        recode_analog(stored["analog"], old, new, out["analog"])

    rewrite_frames(draft, new, fill)
    draft.log("frames", "stored as floats, in which BTK reads any residual")


@repairs(hazards.POINT_WORD_HUGE)
def shrink_words(draft: RepairDraft) -> None:
    """Replace huge fourth words by the smallest one without a residual, which py-c3d can read."""
    encoding = draft.base.encoding
    least = encoding.numbers.encode(np.array([EXACT_WORD_LIMIT], np.float32))

    def fill(stored: StoredFrames, _: slice, out: StoredFrames) -> None:
        out[...] = stored
        out["points"]["word"][native_words(stored["points"], encoding)[..., 3] >= 2.0**31] = least

    rewrite_frames(draft, encoding, fill)
    draft.log("frames", f"set the fourth words from 2^31 on to {EXACT_WORD_LIMIT:.0f}")


@repairs(hazards.NAMES_IN_DESCRIPTIONS)
def spell_out_company(draft: RepairDraft) -> None:
    """Change the company's name, so that BTK reads the labels and not the descriptions."""
    draft.set("MANUFACTURER:COMPANY", "Motion Analysis Corporation")


@repairs(hazards.PLATE_ORIGIN_MIRRORED, hazards.PLATE_MATRIX_ORDER)
def straighten_plates(draft: RepairDraft) -> None:
    plates = [with_origin_upward(plate) for plate in plate_entries(draft.table)]
    for plate in plates:
        # Reading takes the channels of a plate without a matrix as calibrated.
        if plate[TYPE] == 4 and not np.any(plate.get(CAL_MATRIX, 0)):
            plate[CAL_MATRIX] = np.eye(6)
    write_plates(draft, plates)
    draft.log("FORCE_PLATFORM", "stored ORIGIN and CAL_MATRIX as ezc3d reads them")


@repairs(hazards.PLATE_UNSUPPORTED)
def restate_plates_as_type_2(draft: RepairDraft) -> None:
    """Make plates type 2, each on six new channels with its calibrated loads. Old channels stay."""
    document, entries = draft.base, plate_entries(draft.table)
    plates = [
        ForcePlate(document, entries[index], index)
        for index in plates_unsupported_by_ezc3d(document.table)
    ]
    if not (plates := list(filter(is_complete, plates))):
        return
    names, old_labels = PLATE_TYPES[2].channels, labels_in(document, "ANALOG")
    length = document.table.text("POINT:UNITS").strip()
    labels = [f"Plate{plate.index + 1}.{name}" for plate in plates for name in names]
    labels = made_unique(old_labels + labels)[len(old_labels) :]
    indices = list(range(len(old_labels), len(old_labels) + len(labels)))
    if document.encoding.storage == Storage.INT:
        store_as_floats.fix(draft)
        draft.restart(draft.commit())
    assign_channels(draft, indices, labels, np.hstack([_as_type_2(plate) for plate in plates]))
    units = (["N"] * 3 + [f"N{length}"] * 3) * len(plates)
    draft.set("ANALOG:UNITS", texts(document.table, "ANALOG:UNITS", len(old_labels)) + units)
    for plate, channels in zip(plates, np.reshape(indices, (-1, len(names))), strict=True):
        entry = entries[plate.index]
        for key in (CAL_MATRIX, COP_POLYNOMIAL, *keys_where(_is_channel_level)):
            entry.pop(key, None)
        entry |= {TYPE: np.array(2), CHANNEL: channels + 1, ORIGIN: np.zeros(3)}
        draft.log(f"force plate {plate.index + 1}", "made type 2, on six new channels")
    write_plates(draft, entries)


def _is_channel_level(entry: StandardParameter) -> bool:
    return entry.quantity is Quantity.CHANNEL_LEVEL


def _as_type_2(plate: ForcePlate) -> NDArray[np.float64]:
    """(samples, 6) loads about the centre, in plate axes, that give the same centre of pressure."""
    # FPCOPPOLY corrects the centre of pressure and not `moment`.
    corrected = np.cross(plate.cop - plate.center, plate.force) + plate.free_moment
    is_loaded = np.abs(plate.force @ plate.axes[:, 2:]) >= DEFAULT_THRESHOLD
    moment = np.where(is_loaded, corrected, plate.moment)
    return np.hstack([plate.force @ plate.axes, moment @ plate.axes])


def in_narrower_frames(document: Document) -> Document:
    """Regroup a trial of only channels into the largest frames that py-c3d reads."""
    encoding = document.encoding
    if has_only_channels(document):
        # It may become a file of floats.
        most = max(SATURATED // frame_size(Storage.FLOAT, 0, encoding.channel_count, 1), 1)
        each = next(n for n in range(most, 0, -1) if encoding.samples_per_frame % n == 0)
        rate = document.layout.point_rate * encoding.samples_per_frame / each
        if plan := regrouping(document, rate):
            return resampled(document, plan)
    return document
