"""The FORCE_PLATFORM group: an entry for each plate, and what its channels read without load."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import analog_in, frame_ranges
from c3dschema._document.portability import stores_matrices_by_row
from c3dschema._errors import C3DError, warn
from c3dschema._groups.lists import Row, read_rows, write_list, write_rows
from c3dschema._parameters.table import MAX_ENTRIES, ParameterTable
from c3dschema._standard import PARAMETERS, Entity, Quantity, entry_for, keys_where, standard_key
from c3dschema._standard.plate_types import PLATE_TYPES, Reals
from c3dschema._wording import some

if TYPE_CHECKING:
    from c3dschema._document.draft import Draft
    from c3dschema._parameters.editor import Editor

PlateEntry: TypeAlias = Row
"""One plate's entry in each list that has one for it, by key."""

GROUP = "FORCE_PLATFORM"
TYPE, CHANNEL = f"{GROUP}:TYPE", f"{GROUP}:CHANNEL"
CORNERS, ORIGIN = f"{GROUP}:CORNERS", f"{GROUP}:ORIGIN"
CAL_MATRIX, COP_POLYNOMIAL = f"{GROUP}:CAL_MATRIX", f"{GROUP}:FPCOPPOLY"
ZERO, ZEROS, ZERO_LEVELS = f"{GROUP}:ZERO", f"{GROUP}:ZEROS", f"{GROUP}:ZERO_LEVELS"


def _check_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise C3DError(f"{count} force plates are too many: the limit is {MAX_ENTRIES}")


def plate_count(table: ParameterTable) -> int:
    """The number of plates: the lower of USED and the length of TYPE."""
    used, typed = table.count(f"{GROUP}:USED"), len(table.values(TYPE))
    return typed if used is None else min(used, typed)


def plate_entries(table: ParameterTable) -> list[PlateEntry]:
    """Each plate's entries, with its matrix as (outputs, channels) however that is stored."""
    count = plate_count(table)
    _check_count(count)
    plates = read_rows(table, Entity.PLATES, count)
    ranges = ranges_in(table, ZEROS)
    for index, plate in enumerate(plates):
        if CAL_MATRIX in plate:
            plate[CAL_MATRIX] = matrix_view(table, plate, plate[CAL_MATRIX])
        plate.pop(ZEROS, None)
        if index < len(ranges):
            plate[ZEROS] = ranges[index]
    return plates


def possible_ranges(table: ParameterTable, key: str) -> list[NDArray[Any]]:
    """The ways to read a parameter as (ranges, 2) first and last frames, the likeliest first.

    The standard shape is (2, plates). Visual3D declares (plates, 2), and no document says whether
    it also stores them so. The declared order counts, unless only the other gives valid ranges.
    """
    record, numbers = table.record(key), table.values(key)
    first, *others = (record and record["dimensions"]) or [2]
    if others and first > 2 and others != [2]:
        return [numbers.reshape(-1, first)[:, :2]]
    in_pairs = numbers[: len(numbers) // 2 * 2].reshape(-1, 2)
    if first == 2 or others != [2]:
        return [in_pairs]
    declared = in_pairs.reshape(2, -1).T
    orders = [declared] if np.array_equal(declared, in_pairs) else [declared, in_pairs]
    return [each for each in orders if (each[:, 0] <= each[:, 1]).all()] or [declared]


def ranges_in(table: ParameterTable, key: str) -> NDArray[Any]:
    return possible_ranges(table, key)[0]


def matrix_view(table: ParameterTable, plate: PlateEntry, stored: NDArray[Any]) -> NDArray[Any]:
    """A plate's part of CAL_MATRIX as (outputs, channels)."""
    kind = PLATE_TYPES.get(plate[TYPE].item())
    shape = kind.matrix_shape if kind else None
    if stores_matrices_by_row(table):
        # Its dimensions may be declared as if it were stored by column.
        return stored.T.reshape(stored.shape) if stored.shape == shape else stored.T
    return upright(stored, shape) if shape else stored


def upright(matrix: NDArray[Any], shape: tuple[int, int]) -> NDArray[Any]:
    """The matrix with the expected shape. Some writers store that of type 5 transposed."""
    return matrix.T if matrix.shape != shape == matrix.shape[::-1] else matrix


def baseline_pair(table: ParameterTable, plate: PlateEntry) -> list[float]:
    """The first and last frame without load: the plate's own in ZEROS, or else those of ZERO."""
    for pair in (plate.get(ZEROS, np.zeros(0))[:2], table.values(ZERO)[:2]):
        if len(pair) == 2:
            return [float(number) for number in pair]
    return [0.0, 0.0]


def write_plates(editor: Editor, plates: Sequence[PlateEntry]) -> None:
    """Store the plates in place of the file's, in every list that runs over plates."""
    _check_count(len(plates))
    rows = [dict(plate) for plate in plates]
    has_own_baselines = any(ZEROS in row for row in rows)
    for row in rows:
        if CAL_MATRIX in row:
            row[CAL_MATRIX] = _without_padding(row)
        if has_own_baselines:
            row.setdefault(ZEROS, np.array(baseline_pair(editor.table, row)))
    write_rows(editor, Entity.PLATES, plate_count(editor.table), rows)
    if stores_matrices_by_row(editor.table):
        # ezc3d and BTK know no other order.
        editor.set(f"{GROUP}:MATRIX_STORE", "BYCOLUMN")


def store_plates(draft: Draft, plates: Sequence[PlateEntry]) -> None:
    """`write_plates`, with the group and its other required parameters if the file lacks them."""
    draft.ensure_group(GROUP)
    write_plates(draft, plates)
    add_defaults(draft)


def _without_padding(plate: PlateEntry) -> NDArray[Any]:
    """A plate's matrix without the zeros that made it as large as another plate's."""
    matrix: NDArray[Any] = plate[CAL_MATRIX]
    kind = PLATE_TYPES.get(plate[TYPE].item())
    rows, columns = (kind and kind.matrix_shape) or (6, 6)
    is_padded = not (matrix[rows:].any() or matrix[:, columns:].any())
    return matrix[:rows, :columns] if is_padded else matrix


def with_origin_upward(plate: PlateEntry) -> PlateEntry:
    """A plate with an ORIGIN that ezc3d reads right.

    Otherwise it reverses the sensor spacing too.
    """
    kind, origin = PLATE_TYPES.get(plate[TYPE].item()), plate.get(ORIGIN, np.zeros(0))
    if kind and kind.has_corner_sensors and len(origin) == 3 and origin[2] > 0:
        return plate | {ORIGIN: origin * (1, 1, -1)}
    return plate


def add_defaults(editor: Editor) -> None:
    """Add the required plate parameters that have a default value."""
    for key in keys_where(lambda entry: entry.default, GROUP):
        if key not in editor.table:
            editor.set(key, PARAMETERS[key].default)


def channel_keys() -> list[str]:
    """The lists that hold each plate's channel numbers."""
    return keys_where(lambda p: p.runs_over is Entity.PLATES and p.refers_to is Entity.CHANNELS)


def channel_numbers(plate: PlateEntry) -> list[float]:
    """What CHANNEL holds for the plate's type. Rows that only other plates need are left out."""
    numbers: list[float] = plate.get(CHANNEL, np.zeros(0)).tolist()
    if kind := PLATE_TYPES.get(np.asarray(plate.get(TYPE, 0)).item()):
        return (numbers + [0] * len(kind.channels))[: len(kind.channels)]
    return np.trim_zeros(numbers, "b")


def channel_indices(plate: PlateEntry, count: int) -> tuple[int | None, ...]:
    """`channel_numbers` as indices from 0; None for a number that is not among `count` channels."""
    numbers = channel_numbers(plate)
    return tuple(int(n) - 1 if 1 <= n <= count and n % 1 == 0 else None for n in numbers)


def new_channel_numbers(count: int, sources: Sequence[int]) -> dict[int, int | None]:
    """The number, from 1, that each of `count` channels has after an edit, or None if it is gone.

    `sources` has the former index of each channel, which is negative for a new one.
    """
    kept = {source + 1: at + 1 for at, source in enumerate(sources) if source >= 0}
    return dict.fromkeys(range(1, count + 1)) | kept


def renumbered(plates: Sequence[PlateEntry], numbers: Mapping[Any, int | None]) -> list[PlateEntry]:
    """Plates with their channel numbers, from 1, mapped.

    A plate that loses a channel is left out, with a warning unless it loses them all.
    """
    kept, broken = [], []
    for number, plate in enumerate(plates, 1):
        now = [numbers.get(channel, 0) for channel in channel_numbers(plate)]
        if None in now:
            broken += [number] if any(now) else []
            continue
        kept.append(dict(plate))
        for key in filter(plate.__contains__, channel_keys()):
            # A number that named no channel must not come to name one.
            mapped = [numbers.get(channel) or 0 for channel in plate[key].ravel().tolist()]
            kept[-1][key] = np.reshape(mapped, plate[key].shape)
    if broken:
        warn(f"force plate {some(broken)} is removed, since only some of its channels are left")
    return kept


def write_channel_numbers(editor: Editor, plates: Sequence[PlateEntry]) -> None:
    """Write only the channel numbers. The other lists stay as they are, with any spare entries."""
    for key in channel_keys():
        write_list(editor, key, [plate.get(key) for plate in plates])


def forget_absent_channels(editor: Editor, count: int) -> None:
    """Keep the plates from adopting the channels that are added after the first `count`."""
    plates = plate_entries(editor.table)
    if any(number > count for plate in plates for number in channel_numbers(plate)):
        present = {number: number for number in range(1, count + 1)}
        write_channel_numbers(editor, renumbered(plates, present))


def _frames_named(first: float, last: float, frame_count: int) -> range:
    """The frame indices of a pair that counts from 1. A first frame of 0 means 1."""
    if not (0 <= first < math.inf and 0 <= last < math.inf):
        return range(0)
    return range(frame_count)[max(int(first), 1) - 1 : int(last)]


def unloaded_frames(document: Document, plate: PlateEntry) -> range:
    """The indices of the frames that ZEROS or ZERO names for a plate."""
    first, last = baseline_pair(document.table, plate)
    return _frames_named(first, last, document.layout.frame_count)


def mean_levels(document: Document, plate: PlateEntry, frames: range) -> Reals:
    """The mean of each of a plate's channels over some frames; 0 for a channel that is absent."""
    channels = channel_indices(plate, document.encoding.channel_count)
    present = {at: index for at, index in enumerate(channels) if index is not None}
    total, count = np.zeros(len(channels)), np.zeros(len(channels))
    for run in frame_ranges(document, frames=frames):
        values = analog_in(document, run, list(present.values()))
        is_known = np.isfinite(values)
        total[list(present)] += np.where(is_known, values, 0).sum(axis=0, dtype=np.float64)
        count[list(present)] += is_known.sum(axis=0)
    return total / np.maximum(count, 1)


def kept_levels(plate: PlateEntry) -> Reals | None:
    """A plate's entry in ZERO_LEVELS, or None. An entry of only zeros is a placeholder."""
    levels = plate.get(ZERO_LEVELS, np.zeros(0))
    return levels.astype(np.float64) if levels.any() and np.isfinite(levels).all() else None


def own_levels(document: Document, plate: PlateEntry) -> Reals | None:
    """A plate's baseline, from wherever its file gives one."""
    levels, frames = kept_levels(plate), unloaded_frames(document, plate)
    if levels is None and frames:
        name = f"levels of {channel_indices(plate, document.encoding.channel_count)} in {frames}"
        return document.memo(name, lambda: mean_levels(document, plate, frames))
    return levels


def write_levels(draft: Draft, changes: Mapping[int, Reals | None]) -> None:
    """Store baselines in ZERO_LEVELS for some plates, by index. None removes a plate's baseline."""
    if not changes:
        return
    plates = plate_entries(draft.table)
    levels = [changes.get(index, kept_levels(plate)) for index, plate in enumerate(plates)]
    if any(each is not None and each.any() for each in levels):
        write_list(draft, ZERO_LEVELS, levels)
    else:
        draft.delete(ZERO_LEVELS)


def forget_levels(draft: Draft, channels: Collection[int]) -> None:
    """Drop the stored baselines of channels whose values have changed."""
    if ZERO_LEVELS not in draft.table:
        return
    count = draft.base.encoding.channel_count
    changed = {
        index: plate
        for index, plate in enumerate(plate_entries(draft.table))
        if kept_levels(plate) is not None and set(channel_indices(plate, count)) & set(channels)
    }
    write_levels(draft, dict.fromkeys(changed))
    # If no unloaded frame is left, `zeroed` gives the warning.
    if left := [at + 1 for at, plate in changed.items() if unloaded_frames(draft.base, plate)]:
        warn(
            f"force plate {some(left)} has a changed channel, so its baseline now comes from the "
            "unloaded frames that are left, and no longer from those that were cropped away"
        )


def follow_in_baselines(draft: Draft, key: str) -> None:
    """Drop the stored baselines that a newly set parameter makes wrong."""
    old, new, key = draft.base.table, draft.table, standard_key(key)
    if ZERO_LEVELS not in new or (entry := entry_for(key)) is None:
        return
    if key.startswith("ANALOG:") and entry.quantity is Quantity.CALIBRATION:
        before, after = (table.numbers_in(key.rstrip("0123456789")) for table in (old, new))
        changed = [at for at, (a, b) in enumerate(zip_longest(before, after)) if a != b]
        every = range(draft.base.encoding.channel_count if changed else 0)
        forget_levels(draft, changed if entry.is_list else every)
    elif key in (ZERO, ZEROS, CHANNEL):
        plates = enumerate(zip(plate_entries(old), plate_entries(new), strict=False))
        concerned = [
            index
            for index, (was, now) in plates
            if (key == ZERO and ZEROS not in now)
            or baseline_pair(old, was) != baseline_pair(new, now)
            or channel_numbers(was) != channel_numbers(now)
        ]
        write_levels(draft, dict.fromkeys(concerned))


def move_baselines(draft: Draft, start: Fraction, ratio: Fraction) -> None:
    """Follow a draft's new frames, which begin at the old index `start`, `ratio` for each old one.

    A plate whose unloaded frames are not all left gets their mean in ZERO_LEVELS.
    """
    base, count = draft.base, draft.intended.frame_count

    def moved(frames: range) -> range:
        first, stop = (frames.start - start) * ratio, (frames.stop - start) * ratio
        return range(max(math.ceil(first), 0), min(math.floor(stop), count))

    levels = {}
    for index, plate in enumerate(plate_entries(base.table)):
        frames = unloaded_frames(base, plate)
        if len(moved(frames)) != len(frames) * ratio and kept_levels(plate) is None:
            levels[index] = own_levels(base, plate)
    write_levels(draft, levels)

    for key in keys_where(lambda line: line.quantity is Quantity.FRAME_RANGE):
        old = ranges_in(draft.table, key)
        if old.size != len(draft.table.values(key)):
            continue
        new = old.copy()
        for index, (first, last) in enumerate(old.tolist()):
            if max(first, 1) <= last < math.inf:
                new[index] = _pair(moved(_frames_named(first, last, base.layout.frame_count)))
                # A first frame of 0 stays as it is while the first frame does.
                if first < 1 and start == 0:
                    new[index, 0] = 0
        if not np.array_equal(new, old, equal_nan=True):
            is_flat = (record := draft.table.record(key)) and len(record["dimensions"]) == 1
            draft.set(key, new.ravel() if is_flat else new.T)


def _pair(frames: range) -> tuple[int, int]:
    return (frames.start + 1, frames.stop) if frames else (0, 0)


def with_baselines(
    draft: Draft, plates: Sequence[PlateEntry], unloaded: Sequence[range]
) -> list[PlateEntry]:
    """Plates from several trials, each with its own unloaded frames.

    ZERO gets the frames in which all plates are unloaded, for programs that do not read ZEROS.
    """
    shared = range(max(each.start for each in unloaded), min(each.stop for each in unloaded))
    if shared != unloaded_frames(draft.base, {}):
        draft.set(ZERO, _pair(shared))
    if all(each == shared for each in unloaded) and not any(ZEROS in each for each in plates):
        return list(plates)
    pairs = [np.array(_pair(frames)) for frames in unloaded]
    return [plate | {ZEROS: pair} for plate, pair in zip(plates, pairs, strict=True)]
