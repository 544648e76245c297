"""The methods that make a new trial from a whole one.

Each imports its own edit, so that a program which only reads does not wait for them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

from numpy.typing import ArrayLike

from c3dschema._arrays.dtypes import Integer, Key
from c3dschema._document.document import Document
from c3dschema._errors import C3DError, warn
from c3dschema.model._contents import Contents
from c3dschema.model._owner import Owner
from c3dschema.model._signals import indices_of
from c3dschema.structs import Processor, Storage

if TYPE_CHECKING:
    from c3dschema._edits.convert import Conversion
    from c3dschema._groups.event import Event


class Edits(Contents):
    """The methods of `Trial` that make a new trial. Whatever they keep has the same meaning."""

    conversion: Conversion | None = None
    """The largest errors, on a trial that `convert` returned."""

    def __init__(self, document: Document) -> None:
        if not isinstance(document, Document):
            raise C3DError("make a Trial with c3dschema.read, c3dschema.open or Trial.from_arrays")
        self._owner = Owner(document)

    def _derived(self, document: Document) -> Self:
        from c3dschema._document.portability import warn_of_new_hazards

        warn_of_new_hazards(self._document, document)
        return type(self)(document)

    def crop(self, start: Integer | None = None, stop: Integer | None = None) -> Self:
        """A new trial of the frames `[start:stop]`, with their numbers, times and events.

        Parameters
        ----------
        start, stop
            Indices from 0, as in a slice. They are not the file's frame numbers.

        Raises
        ------
        C3DError
            If they are not whole numbers.

        Warns
        -----
        C3DWarning
            If they select no frame, unless they are equal.

        Examples
        --------
        >>> part = c3dschema.read("walk.c3d").crop(50, 150)
        >>> part.first_frame, part.frame_count
        (51, 100)
        """
        from c3dschema._edits.time import crop

        try:
            frames = range(self.frame_count)[start:stop]
        except TypeError:
            raise C3DError(f"crop takes frame indices, not {start!r} and {stop!r}") from None
        if self.frame_count and not frames and (start or 0) != stop:
            ends = ["" if end is None else end for end in (start, stop)]
            warn(f"{ends[0]}:{ends[1]} selects none of the frame indices 0:{self.frame_count}")
        return self._derived(
            crop(self._owner.reshapable(), frames.start, frames.start + len(frames))
        )

    def between(
        self, start: Event | float | None = None, stop: Event | float | None = None
    ) -> Self:
        """A new trial from one moment to another, with the nearest frame to each included.

        Parameters
        ----------
        start, stop
            Events, or seconds as in `points.times`. None is the trial's own start or end.

        Raises
        ------
        C3DError
            If `stop` is before `start`, or the file has no rate.

        Warns
        -----
        C3DWarning
            If no frame lies between them, or an event lies outside the frames.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> step = trial.between(*trial.events.find("Foot Strike"))
        >>> step.points.times[[0, -1]].tolist()
        [0.25, 0.75]
        """
        from c3dschema._edits.time import crop, frames_between

        frames = frames_between(self._document, start, stop)
        return self._derived(crop(self._owner.reshapable(), frames.start, frames.stop))

    def chunks(self, size: Integer) -> Iterator[Self]:
        """Consecutive crops of `size` frames; the last may be shorter.

        Parameters
        ----------
        size
            Frames in each, 1 or more.

        Raises
        ------
        C3DError
            If `size` is not a positive whole number.

        Examples
        --------
        >>> [chunk.frame_count for chunk in c3dschema.read("walk.c3d").chunks(80)]
        [80, 80, 40]
        """
        if not hasattr(size, "__index__") or size < 1:
            raise C3DError(f"a chunk has a whole number of frames, 1 or more, not {size!r}")
        starts = range(0, self.frame_count, size)
        return (self.crop(start, start + starts.step) for start in starts)

    def select(
        self,
        points: Iterable[Key] | None = None,
        channels: Iterable[Key] | None = None,
        *,
        kind: str | Iterable[str] | None = None,
        subject: str | None = None,
        missing: Literal["error", "gap"] = "error",
    ) -> Self:
        """A new trial of some points and channels, in the order given.

        Every list that has an entry for each point or channel follows.

        Parameters
        ----------
        points, channels
            Labels or indices. None keeps all.
        kind
            Keep only the points of this `PointKind`, or of these.
        subject
            Keep only this subject: the name, the points, and no other subject's events.
        missing
            With "gap", a label in `points` that the trial lacks becomes a point that is never
            seen. A channel has no gaps, so an absent one is still an error.

        Raises
        ------
        C3DError
            If a label, kind or subject is unknown, or a signal is chosen twice.

        Warns
        -----
        C3DWarning
            If `kind` or `subject` leaves no point, or a missing label differs from one of the
            trial's only by its prefix or its case.

        Examples
        --------
        >>> c3dschema.read("walk.c3d").select(points=["RHEE", "LHEE"]).points.labels
        ['RHEE', 'LHEE']
        """
        from c3dschema._edits.select import only_subject, select, with_gaps
        from c3dschema._groups.point import matching

        if missing not in ("error", "gap"):
            raise C3DError(f"missing is 'error' or 'gap', not {missing!r}")
        source = self
        if missing == "gap" and points is not None:
            # An index counts among the points that are there, before any gap is added.
            keys = [points] if isinstance(points, str) else points
            points = [key if isinstance(key, str) else self.points.index(key) for key in keys]
            source = type(self)(with_gaps(self._owner.reshapable(), points, kind, subject))
        chosen = [
            range(len(signals)) if keys is None else indices_of(signals, keys)
            for signals, keys in ((source.points, points), (source.analog, channels))
        ]
        wanted = set(matching(source._document.table, source.points.labels, kind, subject))
        kept = [index for index in chosen[0] if index in wanted]
        if not kept and (chosen[0] or points is None) and (kind, subject) != (None, None):
            given = {"kind": kind, "subject": subject}
            asked = " and ".join(f"{name}={v!r}" for name, v in given.items() if v is not None)
            warn(f"no point has {asked}, so the trial is left without any")
        document = select(source._owner.reshapable(), kept, chosen[1])
        if subject is not None:
            document = only_subject(document, subject)
        return self._derived(document)

    def strip_prefixes(self) -> Self:
        """A new trial whose points and rotations are labelled `LASI` in place of `Ann:LASI`.

        Each point keeps its kind and its subject.

        Raises
        ------
        C3DError
            If two points or rotations would get the same label. Select one subject first.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> trial.points.rename("LASI", "Ann:LASI")
        >>> trial.strip_prefixes().points.labels[0]
        'LASI'
        """
        from c3dschema._edits.select import strip_prefixes

        return self._derived(strip_prefixes(self._owner.reshapable()))

    def convert(
        self,
        processor: Processor | str | None = None,
        storage: Storage | str | None = None,
        *,
        point_scale: float | None = None,
        analog_scales: Sequence[float] | None = None,
    ) -> Self:
        """A new trial in another encoding, with the worst errors in its `conversion`.

        Parameters
        ----------
        processor, storage
            "intel", "dec" or "mips", and "float" or "int". None keeps this trial's.
        point_scale, analog_scales
            From floats to integers: physical units a step, for the points and for each channel. By
            default they are chosen to fit the values.

        Raises
        ------
        C3DError
            If a value does not fit the new encoding.

        Examples
        --------
        >>> small = c3dschema.read("walk.c3d").convert(storage="int")
        >>> small.conversion.point_error < 0.1
        True
        """
        from c3dschema._edits.convert import convert

        processor = self.processor if processor is None else Processor(processor)
        storage = self.storage if storage is None else Storage(storage)
        document, report = convert(
            self._owner.reshapable(), processor, storage, point_scale, analog_scales
        )
        converted = self._derived(document)
        converted.conversion = report
        return converted

    def convert_units(self, unit: str, *, input_units: str | None = None) -> Self:
        """A new trial with its lengths in another unit.

        Positions, residuals, plates, rotations and the parameters that hold a length follow.
        Angles, forces and the like stay.

        Parameters
        ----------
        unit
            "mm", "cm", "dm", "m", "in" or "ft".
        input_units
            The unit that the lengths are really in, if the file states none or a wrong one. Give
            the same as `unit` to correct the file and leave its numbers as they are.

        Raises
        ------
        C3DError
            If that unit or the file's is unknown.

        Warns
        -----
        C3DWarning
            If plain channels of ground reactions are left behind.

        Examples
        --------
        >>> c3dschema.read("walk.c3d").convert_units("m").points.units
        'm'
        """
        from c3dschema._edits.units import convert_units, state_unit, warn_of_lengths_left

        document = self._owner.reshapable()
        if input_units is not None:
            document = state_unit(document, input_units)
        document = convert_units(document, unit)
        warn_of_lengths_left(document)
        return self._derived(document)

    def transform(
        self, rotation: ArrayLike | None = None, translation: ArrayLike | None = None
    ) -> Self:
        """A new trial in other lab axes: each position p becomes `rotation @ p + translation`.

        Markers, reaction points, plates, rotations and the screen axes follow, and reaction forces
        and moments turn, as do Plug-in Gait's GroundReactionForce and GroundReactionMoment. Joint
        angles, forces, moments and powers stay, and so do the channels.

        Parameters
        ----------
        rotation
            A (3, 3) matrix, or SciPy's `Rotation`. None turns nothing.
        translation
            (3,) in `points.units`, added after turning. None moves nothing.

        Raises
        ------
        C3DError
            If the matrix scales, shears or mirrors.

        Warns
        -----
        C3DWarning
            If plain channels of ground reactions are left behind.

        Examples
        --------
        >>> y_up = c3dschema.read("walk.c3d").transform([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
        >>> y_up.force_plates[0].center.tolist()
        [700.0, 0.0, -200.0]
        """
        from c3dschema._edits.transform import checked_motion, transform

        return self._derived(
            transform(self._owner.reshapable(), checked_motion(rotation, translation))
        )

    def resample(
        self, point_rate: float | None = None, analog_rate: float | Literal["nearest"] | None = None
    ) -> Self:
        """A new trial at other rates, without aliasing or delay. Gaps stay gaps.

        Signals whose rate changes are filtered with SciPy, which the `signal` extra installs.

        Parameters
        ----------
        point_rate, analog_rate
            Frames a second, and samples a second. None keeps the trial's. An `analog_rate` of
            "nearest" is the whole multiple of the frame rate that is nearest to the trial's.

        Raises
        ------
        C3DError
            If the rates do not give a whole number of samples a frame. The error names the nearest
            rates that do.

        Examples
        --------
        >>> slow = c3dschema.read("walk.c3d").resample(point_rate=50)
        >>> slow.frame_count, slow.analog.rate
        (100, 1000.0)
        """
        from c3dschema._edits.resample import plan_for, resampled

        document = self._owner.reshapable()
        return self._derived(resampled(document, plan_for(document, point_rate, analog_rate)))

    def shift_channels(self, latencies: Mapping[Any, float]) -> Self:
        """A new trial with channels moved earlier in time. ANALOG_SHIFT logs the shifts.

        Parameters
        ----------
        latencies
            Seconds by label or index. A negative one moves its channel later.

        Raises
        ------
        C3DError
            If a channel is unknown, or a latency is not a finite number.
        """
        from c3dschema._edits.time import shift_channels

        if not isinstance(latencies, Mapping):
            raise C3DError("give seconds by channel, such as {'EMG1': 0.048}")
        by_index = dict(zip(indices_of(self.analog, latencies), latencies.values(), strict=True))
        return self._derived(shift_channels(self._document, by_index))

    def join(self, *others: Edits) -> Self:
        """A new trial with the frames of other trials after these.

        Parameters
        ----------
        *others
            Trials with the same labels, rates and plates. They are converted to this one's units.

        Raises
        ------
        C3DError
            If their labels, rates or plates differ, or no factor converts a unit.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> trial.crop(0, 50).join(trial.crop(50, 120)).frame_count
        120
        """
        from c3dschema._edits.join import join

        return self._derived(join(self._with(others)))

    def merge(self, *others: Edits) -> Self:
        """A new trial with the points, channels, plates, events and subjects of several.

        The result covers the time that all of them share, and has all channels at one rate.

        Parameters
        ----------
        *others
            Trials whose points have one frame rate. They are converted to this trial's units.

        Raises
        ------
        C3DError
            If two trials share a label, they share no frame, their points differ in rate, or a unit
            cannot be converted.

        Warns
        -----
        C3DWarning
            If a trial is cut, or its channels are interpolated.

        Examples
        --------
        >>> emg = c3dschema.Trial.from_arrays(analog=np.zeros((2000, 1)), analog_rate=1000)
        >>> both = c3dschema.read("walk.c3d").merge(emg)
        >>> both.frame_count, len(both.analog)
        (200, 9)
        """
        from c3dschema._edits.merge import merge

        return self._derived(merge(self._with(others)))

    def _with(self, others: Sequence[Edits]) -> list[Document]:
        if not all(isinstance(trial, Edits) for trial in (self, *others)):
            raise C3DError("this takes Trial objects, each as an argument: first.join(*rest)")
        return [trial._owner.reshapable() for trial in (self, *others)]
