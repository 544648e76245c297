"""The trial: one C3D file, to read, edit and write."""

from __future__ import annotations

import io
import os
import pickle
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import IO, TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike

from c3dschema._arrays import arguments as inputs
from c3dschema._document.document import Document
from c3dschema._errors import C3DError, access_error, warn
from c3dschema._html import table
from c3dschema._io.sources import Memory
from c3dschema._io.streams import write_all
from c3dschema._standard.findings import Severity, effect_of, grouped
from c3dschema._wording import some
from c3dschema.model._edits import Edits
from c3dschema.model._owner import Owner, is_unknown, warn_of_near_miss
from c3dschema.structs import Processor, Storage


@dataclass(frozen=True)
class Remark:
    """A change that was made, or something that is left for the user to judge.

    Attributes
    ----------
    place
        A parameter, a header field or a region.
    message
        What was changed there, or what to check.
    """

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


def picklable(attributes: dict[str, Any], *, besides: type) -> dict[str, Any]:
    """The attributes that can be pickled. The others are left out, each with a warning.

    Values of the type `besides` are not tried, since they may lead back to the trial.
    """

    class Probe(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            return id(value) if isinstance(value, besides) else None

    kept = {}
    for name, value in attributes.items():
        try:
            Probe(io.BytesIO()).dump(value)
            kept[name] = value
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            warn(f"the trial's attribute {name} is left out of the copy: {error}")
    return kept


_MOST_NAMES = 60
_MOST_CHECKED_IN_MEMORY, _MOST_CHECKED_IN_FILE = 200_000_000, 20_000_000
"""Bytes of frames that showing a trial may go through. An opened file can be on a server."""


def _finding_rows(trial: Trial) -> Iterator[tuple[str, object, str]]:
    """What `validate` finds. A trial that cannot be checked in a moment says so."""
    frames, findings = trial._document.frames, None
    if frames.size <= (_MOST_CHECKED_IN_FILE if frames.files else _MOST_CHECKED_IN_MEMORY):
        with suppress(C3DError):
            # The one place where the model calls a tool, so it goes by the public name.
            findings = import_module("c3dschema").validate(trial)
    if findings is None:
        findings = trial.findings
        yield "Not checked", "", "the file is large or closed: c3dschema.validate may find more"
    for severity in Severity:
        if groups := grouped(each for each in findings if each.severity == severity):
            texts = [f"{first.message} [{first.rule}]" for first, *_ in groups]
            rules = [first.rule for first, *_ in groups]
            told = "; ".join(texts) if severity == Severity.ERROR else ", ".join(rules)
            yield f"{severity.title()}s", sum(map(len, groups)), told
    yield "Other programs", "", effect_of(findings)


def trial_html(trial: Trial) -> str:
    points, analog = trial.points, trial.analog
    events = [" ".join(filter(None, (e.context, e.label, f"{e.time:g} s"))) for e in trial.events]
    span = f"from {trial.first_frame} at {points.rate:g} Hz, {trial.duration:g} s"
    rows = [
        ("Frames", trial.frame_count, span),
        ("Points", len(points), some(points.labels, _MOST_NAMES)),
        ("Point unit", "", points.units),
        ("Channels", len(analog), some(analog.labels, _MOST_NAMES)),
        ("Channel rate", "", f"{analog.rate:g} Hz" if len(analog) else ""),
        ("Force plates", len(trial.force_plates), ""),
        ("Events", len(events), some(events, _MOST_NAMES)),
        ("Subjects", len(trial.subjects), some(trial.subjects)),
        ("Parameters", len(trial.parameters), some(list(trial.parameters.groups), _MOST_NAMES)),
        *_finding_rows(trial),
        ("Writer", "", trial.writer),
    ]
    heads = ["Trial", "", f"{trial.processor} {trial.storage}"]
    return table(heads, [row for row in rows if row[1] != 0 and any(row[1:])])


if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from c3dschema._groups.event import Event


class Trial(Edits):
    """A C3D file: its points, channels, events, plates and parameters.

    Get one from `read`, `open` or `Trial.from_arrays`. Assigning to a part, such as
    `trial.points["LASI"] = xyz`, edits the trial in place; methods such as `crop` give a new one.
    An edit that is refused changes nothing.

    Examples
    --------
    >>> trial = c3dschema.read("walk.c3d")
    >>> trial
    <Trial: 200 frames at 100 Hz, 24 points, 8 channels, intel float>
    """

    changes: tuple[Remark, ...] = ()
    """What was done, on a trial that `repair` or `anonymize` returned."""
    to_review: tuple[Remark, ...] = ()
    """What that tool left for the user to judge."""

    @classmethod
    def from_arrays(
        cls,
        points: ArrayLike | None = None,
        *,
        point_labels: Sequence[str] | None = None,
        point_rate: float | None = None,
        point_units: str = "mm",
        point_descriptions: Sequence[str] | None = None,
        residuals: ArrayLike | None = None,
        cameras: ArrayLike | None = None,
        analog: ArrayLike | None = None,
        analog_labels: Sequence[str] | None = None,
        analog_rate: float | None = None,
        analog_units: Sequence[str] | str | None = None,
        analog_descriptions: Sequence[str] | None = None,
        rotations: ArrayLike | None = None,
        rotation_labels: Sequence[str] | None = None,
        events: Iterable[Event] = (),
        first_frame: int = 1,
        processor: Processor | str = Processor.INTEL,
        storage: Storage | str = Storage.FLOAT,
    ) -> Self:
        """A new trial with every required parameter.

        Parameters
        ----------
        points
            (frames, points, 3) coordinates, with NaN in gaps.
        point_labels, analog_labels, rotation_labels
            One for each signal, none blank or repeated. Without them, the signals are numbered.
        point_rate, analog_rate
            Frames a second, and samples a second. Without `analog_rate`, the lengths give it.
            With only `analog_rate`, each sample is a frame.
        point_units
            The unit of the coordinates.
        point_descriptions, analog_descriptions
            One for each signal.
        residuals, cameras
            (frames, points) errors in `point_units`, and masks with camera 1 as bit 0; or one
            number for all. The default is 0, which marks the points as computed.
        analog
            (samples, channels) in physical units.
        analog_units
            One for all channels or one for each; "V" by default.
        rotations
            (samples, signals, 4, 4) matrices.
        events
            The trial's events.
        first_frame
            The number of the first frame.
        processor, storage
            "intel", "dec" or "mips", and "float" or "int".

        Raises
        ------
        C3DError
            If shapes, labels and rates do not agree, or a value does not fit the encoding.

        Examples
        --------
        >>> xyz = np.ones((50, 2, 3))
        >>> c3dschema.Trial.from_arrays(xyz, point_labels=["HEEL", "TOE"], point_rate=100)
        <Trial: 50 frames at 100 Hz, 2 points, 0 channels, intel float>
        """
        from c3dschema._document.draft import Draft
        from c3dschema._document.portability import warn_of_new_hazards
        from c3dschema._edits import build
        from c3dschema._groups.frame_sections import encoded_rotations, write_rotations

        xyz = inputs.optional("points", points, "frames, points, 3", None, None, 3)
        values = inputs.optional("analog", analog, "samples, channels", None, None)
        poses = inputs.optional("rotations", rotations, "samples, signals, 4, 4", None, None, 4, 4)
        if xyz is None and values is None and poses is None:
            raise C3DError("a trial needs points, analog or rotations")
        rate, samples = build.settled_rates(point_rate, analog_rate or None, xyz is not None)
        length = len(poses) if poses is not None and values is None else None
        frames = build.checked_frames(xyz, values, residuals, cameras, samples, length)
        point_count, (samples, channels) = frames.xyz[:0].shape[1], frames.analog[:0].shape[1:]
        blueprint = build.Blueprint(
            build.new_labels("point_labels", "point", point_labels, point_count),
            build.new_labels("analog_labels", "channel", analog_labels, channels),
            rate,
            samples,
            point_units,
            analog_units,
            point_descriptions,
            analog_descriptions,
            first_frame,
            processor,
            storage,
        )
        draft = Draft(blueprint.document())
        build.fill_draft(draft, frames)
        build.add_masks(draft, None if frames.cameras is None else frames.cameras[:])
        if poses is not None:
            labels = build.new_labels(
                "rotation_labels", "rotation", rotation_labels, poses.shape[1]
            )
            records = encoded_rotations(poses, frames.length, draft.table.numbers)
            blanks = [""] * len(labels)
            write_rotations(
                draft, records, {"ROTATION:LABELS": labels, "ROTATION:DESCRIPTIONS": blanks}
            )
        trial = cls(draft.commit())
        warn_of_new_hazards(None, trial._document)
        if events := list(events):
            trial.events = events
        return trial

    @classmethod
    def parameters_only(cls, processor: Processor | str = Processor.INTEL) -> Self:
        """An empty parameter-only file, in the ADTECH format: no header and no frames.

        Parameters
        ----------
        processor
            "intel", "dec" or "mips".

        Raises
        ------
        C3DError
            If the processor type is unknown.
        """
        from c3dschema._document.write_layout import blank_document

        return cls(blank_document(Processor(processor), with_header=False))

    def copy(self) -> Self:
        """A trial whose edits do not reach this one. No frames are copied."""
        other = type(self)(self._document)
        vars(other).update(self._attributes())
        return other

    __copy__ = copy

    def _attributes(self) -> dict[str, Any]:
        """What the trial holds beside its file: `conversion`, `changes`, and a user's own."""
        return {name: value for name, value in vars(self).items() if name != "_owner"}

    def to_pandas(self, table: str | None = None) -> pd.DataFrame:
        """One kind of signal as a table over time, or the events as a table.

        Parameters
        ----------
        table
            "points", "analog", "plates", "rotations" or "events".

        Raises
        ------
        C3DError
            If the table is unknown, or pandas is not installed.
        """
        from c3dschema.model._excerpt import Excerpt, to_pandas

        return to_pandas(Excerpt(self), table)

    def to_xarray(self) -> xr.Dataset:
        """All signals and events, with labelled dimensions and units.

        Raises
        ------
        C3DError
            If xarray is not installed.
        """
        from c3dschema.model._excerpt import Excerpt, to_xarray

        return to_xarray(Excerpt(self))

    def to_bytes(self) -> bytes:
        """The file. Without edits, exactly the one that was read."""
        return self._document.to_bytes()

    def write(self, target: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write the file. A path is written atomically, so a failure leaves the old file.

        Parameters
        ----------
        target
            A path, or a binary stream that is open for writing.

        Raises
        ------
        C3DError
            If the system refuses, in which case it is an `OSError` too.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> trial.write("copy.c3d")
        >>> c3dschema.read("copy.c3d").to_bytes() == trial.to_bytes()
        True
        """
        from c3dschema._io.atomic import atomic_write

        if isinstance(target, str | os.PathLike):
            with atomic_write(target) as stream:
                return self.write(stream)
        if any(file.reads_from(target) for file in self._document.source.files):
            raise C3DError("the trial is still being read from this stream: write to another")
        try:
            for piece in self._document.pieces():
                write_all(target, piece.data)
        except C3DError:
            raise
        except OSError as error:
            raise access_error("write", "the file", error) from error
        except (TypeError, AttributeError, ValueError) as error:
            raise C3DError(f"write takes a path or an open binary stream: {error}") from error

    def close(self) -> None:
        """Release the file that `open` holds.

        Trials made from this trial keep it open for themselves.
        """
        self._owner.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        # The owner is pickled separately, so that parts which are pickled with the trial share it.
        return _unpickle, (type(self), self._owner), picklable(self._attributes(), besides=Trial)

    if not TYPE_CHECKING:  # A type checker would take it to allow any attribute.

        def __setattr__(self, name: str, value: object) -> None:
            # A subclass may set any attribute.
            if type(self) is Trial and is_unknown(self, name) and not callable(value):
                warn_of_near_miss(self, name)
            super().__setattr__(name, value)

    def _repr_html_(self) -> str:

        return trial_html(self)

    def __repr__(self) -> str:
        if self.is_parameters_only:
            return f"<Trial: {len(self.parameters)} parameters only, {self.processor}>"
        return (
            f"<Trial: {self.frame_count} frames at {self.points.rate:g} Hz, {len(self.points)} "
            f"points, {len(self.analog)} channels, {self.processor} {self.storage}>"
        )


def _unpickle(kind: type[Trial], owner: Owner) -> Trial:
    """Pickles name this function, so it has to stay here under this name."""
    # A subclass may take other arguments. Its attributes are restored afterwards.
    trial = kind.__new__(kind)
    trial._owner = owner
    return trial


def _restore(data: bytes) -> Trial:
    """Pickles of release 0.1.0 name this function."""
    return Trial(Document.parse(Memory(data)))
