"""The options that choose signals, keep part of a trial, or relabel it."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Annotated, cast

import typer

from c3dschema import Analog, C3DError, Event, Points, Rotations, Trial
from c3dschema._edits.time import frames_between
from c3dschema._edits.units import state_unit
from c3dschema._errors import unknown_name
from c3dschema._groups.point import kinds_named
from c3dschema._groups.subjects import Subjects
from c3dschema._standard.units import chosen_length
from c3dschema._tools.tables import is_wanted
from c3dschema._wording import some
from c3dschema.cli._many import UnusedRenamesWarning
from c3dschema.cli._options import naming, split_labels
from c3dschema.model import document_of

Frames = Annotated[
    str | None,
    typer.Option(metavar="START:STOP", help="Frame indices, from 0, as in a Python slice."),
]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="MOMENT",
        help="Cut from this time in seconds, or from an event: 'Left Foot Strike' is the first, "
        "'Left Foot Strike#2' the second, and #-1 the last.",
    ),
]
Stop = Annotated[
    str | None,
    typer.Option(
        metavar="MOMENT", help="Cut up to this time or event: without #, the next after --start."
    ),
]
PointLabels = Annotated[
    list[str] | None,
    typer.Option(
        "--points",
        "--point",
        metavar="LABELS",
        help="Points, split by commas; * and ? are wildcards; '' is none.",
    ),
]
Channels = Annotated[
    list[str] | None,
    typer.Option("--channels", "--channel", metavar="LABELS", help="Channels, as for --points."),
]


class WhenMissing(StrEnum):
    ERROR = "error"
    GAP = "gap"


Missing = Annotated[
    WhenMissing | None,
    typer.Option(
        case_sensitive=False,
        help="With gap, a label of --points that a file lacks becomes a point that is never seen.",
    ),
]
Plates = Annotated[
    list[str] | None,
    typer.Option("--plates", "--plate", metavar="NUMBERS", help="Force plates, from 1, or 'all'."),
]
Threshold = Annotated[
    float | None,
    typer.Option(
        metavar="NEWTONS", help="The least force that has a centre of pressure; by default 10."
    ),
]
RemoveBaseline = Annotated[
    bool,
    typer.Option("--remove-baseline", help="Zero the plates over the frames that the file names."),
]


def frame_slice(frames: str | None) -> slice | None:
    if frames is None:
        return None
    if not (match := re.fullmatch(r"\s*(-?\d+)?\s*:\s*(-?\d+)?\s*", frames)):
        raise C3DError(f"--frames takes START:STOP, such as 100:400 or :50, not {frames!r}")
    return slice(*(None if end is None else int(end) for end in match.groups()))


def _moment(
    trial: Trial, typed: str, subject: str | None, after: float = -math.inf
) -> Event | float:
    """Seconds, or the event that a text such as "Left Foot Strike#2" names.

    Without a number, it is the first such event later than `after`.
    """
    if seconds := re.fullmatch(r"\s*([-+]?(\d+\.?|\d*\.\d+)(e[-+]?\d+)?)\s*s?\s*", typed):
        return float(seconds[1])
    subjects, by_name = Subjects(document_of(trial).table), dict[str, list[Event]]()
    for event in trial.events.find():
        is_theirs = subject is None or subjects.meant_by(event.subject) in ("", subject)
        if is_theirs and math.isfinite(event.time):
            for name in {_spelt(event.label), _spelt(f"{event.context} {event.label}")}:
                by_name.setdefault(name, []).append(event)
    name, number = typed, None
    if _spelt(typed) not in by_name and (numbered := re.fullmatch(r"(.*)#\s*(-?\d+)\s*", typed)):
        name, number = numbered[1], int(numbered[2])
    if not (events := by_name.get(_spelt(name))):
        known = dict.fromkeys(repr(f"{e.context} {e.label}".strip()) for e in trial.events)
        raise C3DError(
            f"{name!r} is neither seconds, such as 1.25, nor an event: "
            f"the trial has {some(list(known), 8) or 'none'}"
        )
    times = f"{name!r} is at {some([f'{event.time:g}' for event in events], 8)} s"
    if number is None:
        if later := [event for event in events if event.time > after]:
            return later[0]
        raise C3DError(f"there is no such event after {after:g} s: {times}")
    if not 0 < abs(number) <= len(events):
        raise C3DError(f"there is no event #{number}, counting from 1: {times}")
    return events[number - 1 if number > 0 else number]


def _spelt(name: str) -> str:
    return " ".join(name.casefold().split())


def plate_indices(options: list[str] | None, trial: Trial) -> list[int] | None:
    if (words := split_labels(options, ())) is None:
        return None
    indices = {str(index + 1): index for index in range(len(trial.force_plates))}
    if words == ["all"]:
        return list(indices.values())
    for word in words:
        if word not in indices:
            raise C3DError(f"there is no force plate {word}: the trial has {len(indices)}, from 1")
    return [indices[word] for word in words]


Kind = Annotated[
    list[str] | None,
    typer.Option(metavar="KINDS", help="Only points of these kinds, such as marker,angle."),
]
Subject = Annotated[str | None, typer.Option(metavar="NAME", help="Only this subject's points.")]
Units = Annotated[
    str | None, typer.Option(metavar="UNIT", help="The unit of length: mm, cm, m and so on.")
]
InputUnits = Annotated[
    str | None,
    typer.Option(
        metavar="UNIT",
        help="The unit that the input's lengths are really in. It overrules what a file states.",
    ),
]
Rename = Annotated[
    str | None,
    typer.Option(metavar="MAP", help="New labels: OLD=NEW,OLD=NEW, or a file of two columns."),
]
StripPrefixes = Annotated[
    bool, typer.Option("--strip-prefixes", help="Label points LASI in place of Ann:LASI.")
]


@dataclass(frozen=True)
class Selection:
    frames: str | None = None
    points: list[str] | None = None
    channels: list[str] | None = None
    kinds: list[str] | None = None
    subject: str | None = None
    units: str | None = None
    renames: dict[str, str] = field(default_factory=dict)
    strip_prefixes: bool = False
    start: str | None = None
    stop: str | None = None
    fills_gaps: bool = False
    input_units: str | None = None
    keeps_plates: bool = False

    @property
    def chooses_points(self) -> bool:
        return (self.points, self.kinds, self.subject) != (None, None, None)

    @property
    def takes_any_kind(self) -> bool:
        """Whether points come in by a subject or a wildcard, whatever they are."""
        is_vague = self.points is None or any(map(_has_wildcard, self.points))
        return self.kinds is None and is_vague

    @property
    def table_units(self) -> str | None:
        """The unit to read a table in. For --input-units, its numbers have to stay as they are."""
        return None if self.input_units else self.units

    def restated(self, trial: Trial) -> Trial:
        """A new trial that states the unit of --input-units. This comes before all else."""
        if self.input_units is None:
            return trial.copy()
        return Trial(state_unit(document_of(trial), self.input_units))

    def applied(self, trial: Trial) -> Trial:
        """A new trial, with all the other options."""
        points, channels = self.point_keys(trial), self.channel_indices(trial)
        has_gaps = any(isinstance(key, str) for key in points or ())
        with self.cropped(trial) as part:
            kept = part.select(
                points,
                channels,
                kind=self.kinds if has_gaps else None,
                subject=self.subject,
                missing="gap",
            )
        self._warn_of_unused_renames(trial)
        return self._relabelled(kept)

    def for_tool(self, trial: Trial) -> tuple[Trial, Sequence[int] | None, Sequence[int] | None]:
        """A new trial, and the points and channels in it that a tool is to take.

        No channel is deleted, since its plate would go with it.
        """
        points, channels = self.point_keys(trial), self.channel_indices(trial)
        with self.restated(trial) as whole:
            if self.renames or self.strip_prefixes or self.fills_gaps:
                kept = replace(self, channels=None).applied(whole)
                return kept, None if points is None else range(len(points)), channels
            with self.cropped(whole) as part:
                return self._relabelled(part.copy()), cast("list[int] | None", points), channels

    def cropped(self, trial: Trial) -> Trial:
        if (frames := frame_slice(self.frames)) is not None:
            if not range(trial.frame_count)[frames]:
                indices = f"the frame indices 0:{trial.frame_count}"
                raise C3DError(f"--frames {self.frames} selects none of {indices}")
            return trial.crop(frames.start, frames.stop)
        if self.start is None and self.stop is None:
            return trial.copy()
        with naming("--start"):
            start = -math.inf if self.start is None else _moment(trial, self.start, self.subject)
        begins = start.time if isinstance(start, Event) else start
        with naming("--stop"):
            stop = None if self.stop is None else _moment(trial, self.stop, self.subject, begins)
        span = frames_between(document_of(trial), start, stop, may_be_empty=False)
        return trial.crop(span.start, span.stop)

    def point_keys(self, trial: Trial) -> list[int | str] | None:
        """The index of each point to keep, or its label if it is to be a gap."""
        if not self.chooses_points:
            return None
        with naming("--subject"):
            fitting = sorted(map(trial.points.index, trial.points.find(self.kinds, self.subject)))
        if self.points is None:
            keys = list[int | str](fitting)
        elif not (matches := self._matching(self.points, trial, trial.points)):
            return []
        else:
            keys = []
            for word, found in matches.items():
                own = [index for index in found if index in fitting]
                is_label = not _has_wildcard(word) and word not in trial.points
                if self.fills_gaps and is_label and not own:
                    keys.append(word)
                else:
                    _require_match("point", word, found, trial.points)
                    keys += own
        if not keys:
            given = {"--points": self.points, "--kind": self.kinds, "--subject": self.subject}
            asked = " and ".join(name for name, value in given.items() if value is not None)
            raise C3DError(f"no point is left by {asked}")
        return list(dict.fromkeys(keys))

    def channel_indices(self, trial: Trial) -> list[int] | None:
        if self.channels is None:
            return None
        indices = []
        for word, found in self._matching(self.channels, trial, trial.analog).items():
            _require_match("channel", word, found, trial.analog)
            indices += found
        if self.keeps_plates:
            indices += [
                at for plate in trial.force_plates for at in plate.channels if at is not None
            ]
        return list(dict.fromkeys(indices))

    def _matching(
        self, typed: list[str], trial: Trial, signals: Points | Analog
    ) -> dict[str, list[int]]:
        """The signals that each word matches, by their label in the file or by their new label."""
        labels, subjects = signals.unique_labels, Subjects(document_of(trial).table)
        names = [{label, own} for label, own in zip(labels, signals.labels, strict=True)]
        for own, label in zip(names, labels, strict=True):
            if self.strip_prefixes and isinstance(signals, Points):
                own.add(label := subjects.bare(label))
            own.add(self._renamed(label, subjects))

        def found(word: str) -> list[int]:
            try:
                return [signals.index(word)]
            except KeyError:
                return [
                    at for at, own in enumerate(names) if any(is_wanted(n, [word]) for n in own)
                ]

        # A file may have a signal under its new label already.
        final = {old: new for old, new in self.renames.items() if new not in self.renames}
        words = split_labels(typed, set().union(*names)) or ()
        return {word: found(word) or found(final.get(word, word)) for word in words}

    def _renamed(self, label: str, subjects: Subjects) -> str:
        """The new labels.

        A map without prefixes applies to every subject, and prefixes are kept.
        """
        bare = subjects.bare(label)
        if label not in self.renames and bare in self.renames:
            return label.removesuffix(bare) + self.renames[bare]
        return self.renames.get(label, label)

    def _warn_of_unused_renames(self, trial: Trial) -> None:
        if not self.renames:
            return
        labels = [label for signals in _labelled(trial) for label in signals]
        known = {*labels, *map(Subjects(document_of(trial).table).bare, labels)}
        if unused := [old for old in self.renames if old not in known]:
            warnings.warn(UnusedRenamesWarning(unused), stacklevel=1)

    def _relabelled(self, trial: Trial) -> Trial:
        """The relabelled trial. If that is a new trial, the given one is closed."""
        with naming("--rename"):
            subjects = Subjects(document_of(trial).table)
            for signals in _labelled(trial) if self.renames else ():
                changes = {label: self._renamed(label, subjects) for label in signals}
                signals.rename({old: new for old, new in changes.items() if old != new})
        if self.strip_prefixes:
            with trial, naming("--strip-prefixes"):
                trial = trial.strip_prefixes()
        if self.units is not None:
            with trial, naming("--units"):
                trial = trial.convert_units(self.units)
        return trial


def _has_wildcard(word: str) -> bool:
    return "*" in word or "?" in word


def _require_match(noun: str, word: str, found: list[int], signals: Points | Analog) -> None:
    if not found:
        raise C3DError(f"--{noun}s: {unknown_name(noun, word, signals.unique_labels)}")


def _labelled(trial: Trial) -> list[Points | Analog | Rotations]:
    return [trial.points, trial.analog, trial.rotations]


def selection_of(
    frames: str | None,
    points: list[str] | None,
    channels: list[str] | None,
    kind: list[str] | None,
    subject: str | None,
    units: str | None,
    rename: str | None,
    strip_prefixes: bool,
    *,
    start: str | None = None,
    stop: str | None = None,
    missing: WhenMissing | None = None,
    input_units: str | None = None,
    keeps_plates: bool = False,
) -> Selection:
    """The options as a `Selection`.

    Mistakes that do not depend on the file are refused here, once.
    """
    if frame_slice(frames) is not None and (start, stop) != (None, None):
        raise C3DError("give either --frames, or --start and --stop")
    if (fills_gaps := missing == WhenMissing.GAP) and points is None:
        raise C3DError("--missing gap needs the labels that each file is to have: give --points")
    with naming("--input-units"):
        input_units = None if input_units is None else chosen_length(input_units)
    with naming("--kind"):
        kinds_named((kinds := split_labels(kind, ())) or ())
    with naming("--units"):
        units = None if units is None else chosen_length(units)
    renames = {}
    if rename is not None:
        from c3dschema._tools.tables.renames import renames_in

        with naming(f"--rename {rename}"):
            renames = renames_in(rename)
    return Selection(
        *(frames, points, channels, kinds, subject, units, renames, strip_prefixes),
        *(start, stop, fills_gaps, input_units, keeps_plates),
    )
