"""The trial: one C3D file, to read, edit and write."""

from __future__ import annotations

import io
import os
import pickle
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike

from c3dschema._arrays import arguments as inputs
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.sources import Closed, Memory
from c3dschema._document.write_layout import blank_document
from c3dschema._edits import build as build
from c3dschema._edits.convert import Conversion, convert
from c3dschema._edits.crop import crop
from c3dschema._edits.join import join
from c3dschema._edits.merge import merge
from c3dschema._edits.select import select
from c3dschema._edits.shift import shift_channels
from c3dschema._edits.units import convert_units
from c3dschema._errors import C3DError, access_error, warn
from c3dschema._groups.event import Event
from c3dschema._groups.point import matching
from c3dschema._groups.rotation import encoded_rotations, write_rotations
from c3dschema._groups.subjects import subjects_of
from c3dschema._system.atomic import atomic_write
from c3dschema.layout import Finding, Layout
from c3dschema.model._analog import Analog
from c3dschema.model._events import Events
from c3dschema.model._labelled import to_pandas, to_xarray
from c3dschema.model._parameters import Parameters
from c3dschema.model._plates import ForcePlates
from c3dschema.model._points import Points
from c3dschema.model._remark import Remark
from c3dschema.model._rotations import Rotations
from c3dschema.model._sections import Sections
from c3dschema.model._series import Selection
from c3dschema.structs import Processor, Storage

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Trial:
    """A C3D file. Get one from `read`, `open` or `Trial.from_arrays`."""

    conversion: Conversion | None = None
    """The worst errors, on a trial that `convert` returned."""
    changes: tuple[Remark, ...] = ()
    """What was done, on a trial that `repair` or `anonymize` returned."""
    to_review: tuple[Remark, ...] = ()
    """What that tool left for the user to judge."""

    def __init__(self, document: Document) -> None:
        if not isinstance(document, Document):
            raise C3DError("make a Trial with c3dschema.read, c3dschema.open or Trial.from_arrays")
        self._document = document
        self._holds: list[Callable[[], object]] = []
        """Each lets go of one opened file, once: on `close`, or when the trial is collected."""
        for file in document.source.files:
            file.hold()
            self._holds.append(weakref.finalize(self, file.let_go))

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

        `points` is (frames, points, 3) with NaN in gaps, `residuals` and `cameras` are
        (frames, points), `analog` is (samples, channels) and `rotations` (samples, signals, 4, 4).
        Without `analog_rate`, the lengths give it. Analog units default to "V".
        """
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
            write_rotations(draft, records, labels, [""] * len(labels))
        trial = cls(draft.commit())
        if events := list(events):
            trial.events = events
        return trial

    @classmethod
    def parameters_only(cls, processor: Processor | str = Processor.INTEL) -> Self:
        """An empty parameter-only file, in the ADTECH format: no header and no frames."""
        return cls(blank_document(Processor(processor), with_header=False))

    @property
    def frame_count(self) -> int:
        return self._document.layout.frame_count

    @property
    def first_frame(self) -> int:
        """The number of the first frame, as the file counts."""
        return self._document.layout.first_frame

    @property
    def duration(self) -> float:
        """Frames over their rate, in seconds; 0 if the file has no rate."""
        rate = self._document.layout.point_rate
        return self.frame_count / rate if rate else 0.0

    @property
    def processor(self) -> Processor:
        return self._document.encoding.processor

    @property
    def storage(self) -> Storage:
        return self._document.encoding.storage

    @property
    def is_parameters_only(self) -> bool:
        return self._document.header is None

    @property
    def writer(self) -> str:
        """The company, software and version in the MANUFACTURER group; empty without one."""
        table = self._document.table
        numbered = ".".join(f"{part:g}" for part in table.values("MANUFACTURER:VERSION")[:8])
        company, software, label, version = (
            table.text(f"MANUFACTURER:{name}").strip()
            for name in ("COMPANY", "SOFTWARE", "VERSION_LABEL", "VERSION")
        )
        company = "" if software.lower().startswith(company.lower()) else company
        return " ".join(filter(None, (company, software, label or version or numbered)))

    @property
    def layout(self) -> Layout:
        """Where the frames are and how they are encoded, as settled from the file."""
        return self._document.layout

    @property
    def findings(self) -> list[Finding]:
        """What reading had to recover from. `validate` looks further."""
        return list(self._document.findings)

    @property
    def points(self) -> Points:
        return Points(self)

    @property
    def analog(self) -> Analog:
        return Analog(self)

    @property
    def rotations(self) -> Rotations:
        return Rotations(self)

    @property
    def force_plates(self) -> ForcePlates:
        return ForcePlates(self)

    @property
    def parameters(self) -> Parameters:
        return Parameters(self)

    @property
    def sections(self) -> Sections:
        return Sections(self)

    @property
    def events(self) -> Events:
        return Events(self)

    @events.setter
    def events(self, events: Iterable[Event]) -> None:
        self.events[:] = list(events)

    @property
    def subjects(self) -> list[str]:
        """The names in the SUBJECTS group."""
        return [name for name, _ in subjects_of(self._document.table)]

    def copy(self) -> Self:
        """A trial whose edits do not reach this one. No frames are copied."""
        other = type(self)(self._document)
        vars(other).update(self._attributes())
        return other

    __copy__ = copy

    def _attributes(self) -> dict[str, Any]:
        """What the trial holds beside its file: `conversion`, `changes`, and a user's own."""
        own = ("_document", "_holds")
        return {name: value for name, value in vars(self).items() if name not in own}

    def crop(self, start: int | None = None, stop: int | None = None) -> Self:
        """A new trial of the frames `[start:stop]`, with their numbers, times and events."""
        try:
            frames = range(self.frame_count)[start:stop]
        except TypeError:
            raise C3DError(f"crop takes frame indices, not {start!r} and {stop!r}") from None
        return type(self)(crop(self._document, frames.start, frames.start + len(frames)))

    def chunks(self, size: int) -> Iterator[Self]:
        """Consecutive crops of `size` frames; the last may be shorter."""
        if not hasattr(size, "__index__") or size < 1:
            raise C3DError(f"a chunk has a whole number of frames, 1 or more, not {size!r}")
        return (self.crop(start, start + size) for start in range(0, self.frame_count, size))

    def select(
        self,
        points: Iterable[str | int] | None = None,
        channels: Iterable[str | int] | None = None,
        *,
        kind: str | Iterable[str] | None = None,
        subject: str | None = None,
    ) -> Self:
        """A new trial of some points and channels, in the order given. None keeps all.

        `kind` and `subject` narrow the points further.
        """
        chosen = [
            range(len(signals)) if keys is None else signals._indices(keys)
            for signals, keys in ((self.points, points), (self.analog, channels))
        ]
        wanted = set(matching(self._document.table, self.points.labels, kind, subject))
        chosen[0] = [index for index in chosen[0] if index in wanted]
        return type(self)(select(self._document, *chosen))

    def convert(
        self,
        processor: Processor | str | None = None,
        storage: Storage | str | None = None,
        *,
        point_scale: float | None = None,
        analog_scales: Sequence[float] | None = None,
    ) -> Self:
        """A new trial in another encoding, with the worst errors in its `conversion`.

        From floats to integers, scales are chosen unless they are given, in physical units a
        step. A value that does not fit is an error.
        """
        processor = self.processor if processor is None else Processor(processor)
        storage = self.storage if storage is None else Storage(storage)
        document, report = convert(self._document, processor, storage, point_scale, analog_scales)
        converted = type(self)(document)
        converted.conversion = report
        return converted

    def convert_units(self, unit: str) -> Self:
        """A new trial with its lengths in "mm", "cm", "dm", "m", "in" or "ft".

        Positions, residuals, plates and rotations follow; angles, forces and the like stay.
        """
        return type(self)(convert_units(self._document, unit))

    def shift_channels(self, latencies: Mapping[str | int, float]) -> Self:
        """A new trial with channels moved earlier by so many seconds, logged in ANALOG_SHIFT."""
        if not isinstance(latencies, Mapping):
            raise C3DError("give seconds by channel, such as {'EMG1': 0.048}")
        by_index = dict(zip(self.analog._indices(latencies), latencies.values(), strict=True))
        return type(self)(shift_channels(self._document, by_index))

    def join(self, *others: Trial) -> Self:
        """A new trial with the frames of `others` after these. Labels and rates must match."""
        return type(self)(join(self._with(others)))

    def merge(self, *others: Trial) -> Self:
        """A new trial with the points and channels of all. Frames and rates must match."""
        return type(self)(merge(self._with(others)))

    def _with(self, others: Sequence[Trial]) -> list[Document]:
        if not all(isinstance(trial, Trial) for trial in (self, *others)):
            raise C3DError("this takes Trial objects, each as an argument: first.join(*rest)")
        return [trial._document for trial in (self, *others)]

    def to_pandas(self, table: str | None = None) -> pd.DataFrame:
        """The "points", "analog", "plates", "rotations" or "events" as a table over time."""
        return to_pandas(Selection(self), table)

    def to_xarray(self) -> xr.Dataset:
        """All signals and events, with labelled dimensions and units."""
        return to_xarray(Selection(self))

    def to_bytes(self) -> bytes:
        """The file. Without edits, exactly the one that was read."""
        return self._document.to_bytes()

    def write(self, target: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write to a binary stream, or to a path: atomically, so a failure leaves the old file."""
        if isinstance(target, str | os.PathLike):
            with atomic_write(target) as stream:
                return self.write(stream)
        if any(file.reads_from(target) for file in self._document.source.files):
            raise C3DError("the trial is still being read from this stream: write to another")
        try:
            for piece in self._document.pieces():
                rest = memoryview(piece)  # type: ignore[arg-type]
                # An unbuffered stream may take only part.
                while rest and (taken := target.write(rest)) is not None:
                    rest = rest[taken:]
        except C3DError:
            raise
        except OSError as error:
            raise access_error("write", "the file", error) from error
        except (TypeError, AttributeError, ValueError) as error:
            raise C3DError(f"write takes a path or an open binary stream: {error}") from error

    def close(self) -> None:
        """Let go of the file that `open` holds. Trials made from this one keep their own hold."""
        source = self._document.source
        if not source.in_memory:
            self._document = self._document.with_source(Closed(source.size))
        for let_go in self._holds:
            let_go()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.to_bytes(), type(self)), _picklable(self._attributes())

    def __repr__(self) -> str:
        if self.is_parameters_only:
            return f"<Trial: {len(self.parameters)} parameters only, {self.processor}>"
        return (
            f"<Trial: {self.frame_count} frames at {self.points.rate:g} Hz, {len(self.points)} "
            f"points, {len(self.analog)} channels, {self.processor} {self.storage}>"
        )


class _Probe(pickle.Pickler):
    """Tries a value, but not the trials in it, which may lead back to the one being pickled."""

    def persistent_id(self, value: object) -> int | None:
        return id(value) if isinstance(value, Trial) else None


def _picklable(attributes: dict[str, Any]) -> dict[str, Any]:
    """A user's attribute that cannot be pickled must not keep the trial from being."""
    kept = {}
    for name, value in attributes.items():
        try:
            _Probe(io.BytesIO()).dump(value)
            kept[name] = value
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            warn(f"the trial's attribute {name} is left out of the copy: {error}")
    return kept


def _restore(data: bytes, kind: type[Trial] = Trial) -> Trial:
    """Pickles name this function, so it has to stay here under this name."""
    trial = kind.__new__(kind)
    # A subclass may take other arguments. Its attributes are restored afterwards.
    Trial.__init__(trial, Document.parse(Memory(data)))
    return trial
