"""A trial's analog channels."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c3dschema._arrays import analog as codec, arguments as inputs
from c3dschema._arrays.dtypes import StoredFrames, point_words
from c3dschema._arrays.recode import subset
from c3dschema._document.document import Document, read_only
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._edits.select import select
from c3dschema._errors import C3DError
from c3dschema._groups.lists import extend_lists, set_entry
from c3dschema._parameters.labels import texts
from c3dschema._standard import Entity
from c3dschema.layout import Encoding
from c3dschema.model._signals import Signals


class Analog(Signals):
    """Channels, by label or by index. Arrays are read-only: assign to change a channel.

    Examples
    --------
    >>> analog = c3dschema.read("walk.c3d").analog
    >>> analog["EMG1"].shape, analog.rate
    ((2000,), 1000.0)
    """

    _GROUP, _KIND = "ANALOG", "channel"

    def __len__(self) -> int:
        return self._document.encoding.channel_count

    def _decode(self, index: int | None = None, *, scaled: bool = True) -> NDArray[Any]:
        document = self._document
        encoding = document.encoding if index is None else subset(document.encoding, (), [index])
        columns = slice(None) if index is None else slice(index, index + 1)
        shape = document.layout.frame_count, encoding.samples_per_frame, encoding.channel_count
        out = np.empty(shape, np.float32 if scaled else codec.sample_dtype(encoding))
        if not out.size:
            return read_only(out).reshape(shape[0] * shape[1], shape[2])
        scale = codec.Scaler(encoding)

        def work(frames: StoredFrames, rows: slice) -> None:
            if scaled:
                scale(frames["analog"][..., columns], out[rows])
            else:
                out[rows] = encoding.numbers.decode(frames["analog"])

        document.scan(work)
        return read_only(out).reshape(shape[0] * shape[1], shape[2])

    @property
    def values(self) -> NDArray[np.float32]:
        """(samples, channels) in physical units; (0, 0) without channels."""
        return self._document.cached("analog values", self._decode)

    @property
    def raw(self) -> NDArray[Any]:
        """(samples, channels) as stored: int16, uint16 or float32."""
        return self._document.cached("analog raw", lambda: self._decode(scaled=False))

    @property
    def rate(self) -> float:
        """Samples a second; 0 without channels."""
        return self._document.layout.analog_rate

    @property
    def samples_per_frame(self) -> int:
        """For each channel; 0 without channels."""
        return self._document.encoding.samples_per_frame

    @property
    def units(self) -> list[str]:
        """One for each channel; empty where the file does not say."""
        return [unit.strip() for unit in texts(self._document.table, "ANALOG:UNITS", len(self))]

    @property
    def times(self) -> NDArray[np.float64]:
        """(samples,) seconds since frame 1 of the uncropped recording."""
        document = self._document
        return document.cached("analog times", lambda: document.times(self.samples_per_frame))

    def __getitem__(self, key: str | int) -> NDArray[np.float32]:
        """One channel's (samples,) values."""
        index = self.index(key)
        if self._document.is_cached("analog values"):
            return self.values[:, index]
        return self._decode(index)[:, 0]

    def __setitem__(self, key: str | int, values: ArrayLike) -> None:
        self.set(key, values)

    def set(
        self,
        key: str | int,
        values: ArrayLike,
        *,
        unit: str | None = None,
        description: str | None = None,
    ) -> None:
        """Replace a channel, or add one.

        The channel keeps its scale and offset if they hold the values, or if those are in range and
        mostly unchanged. Otherwise it gets new ones.

        Parameters
        ----------
        key
            A label or an index. A new label adds a channel.
        values
            (samples,) in physical units. The first channel's length sets the rate.
        unit, description
            None keeps what the channel has.

        Raises
        ------
        C3DError
            If the length is wrong, or the storage cannot hold the values.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> trial.analog.set("Rectified", abs(trial.analog["EMG1"]), unit="mV")
        >>> trial.analog.units[-1]
        'mV'
        """
        document, count, index = self._document, len(self), self._index_or_new(key)
        frames, old = document.layout.frame_count, document.encoding
        array = inputs.shaped("a channel", inputs.numeric("a channel", values), "samples", None)
        samples = old.samples_per_frame or inputs.samples_in_frame("analog", len(array), frames)
        if len(array) != frames * samples:
            raise C3DError(
                f"a channel of {len(array)} samples does not fit: "
                f"{frames} frames of {samples} samples make {frames * samples}"
            )
        array = array.reshape(frames, samples, 1)
        same = np.zeros(array.shape, bool)
        if index < count:
            same = inputs.same_floats(array, self[index].reshape(array.shape))
        own, column = _encoded(array, same, old, index if index < count else None)
        changed = ~same if index < count and own == subset(old, (), [index]) else np.ones_like(same)
        encoding = replace(
            old,
            channel_count=max(count, index + 1),
            samples_per_frame=samples,
            analog_offsets=_with(old.analog_offsets, index, own.analog_offsets[0]),
            analog_scales=_with(old.analog_scales, index, own.analog_scales[0]),
        )

        def fill(stored: StoredFrames, rows: slice, out: StoredFrames) -> None:
            point_words(out["points"])[...] = point_words(stored["points"])
            if count:
                out["analog"][..., :count] = stored["analog"]
            np.copyto(out["analog"][..., index], column[rows, :, 0], where=changed[rows, :, 0])

        with self._owner.edit() as draft:
            rewrite_frames(draft, encoding, fill)
            if index == count:
                extend_lists(draft, Entity.CHANNELS, count, {"ANALOG:LABELS": [key]})
            set_entry(draft, "ANALOG:UNITS", encoding.channel_count, index, unit)
            set_entry(draft, "ANALOG:DESCRIPTIONS", encoding.channel_count, index, description)

    def _keep(self, indices: list[int]) -> Document:
        return select(self._document, range(self._document.encoding.point_count), indices)

    def __repr__(self) -> str:
        return f"<Analog: {len(self)} channels at {self.rate:g} Hz [{self._summary()}]>"


def _with(entries: tuple[float, ...], index: int, entry: float) -> tuple[float, ...]:
    return (*entries[:index], entry, *entries[index + 1 :])


def _encoded(
    values: NDArray[Any], same: NDArray[np.bool_], old: Encoding, index: int | None
) -> tuple[Encoding, NDArray[Any]]:
    """A one-channel encoding that holds the values, and their stored samples."""
    with np.errstate(all="ignore"):
        own = subset(old, (), [index]) if index is not None else None
        # An edit of a few samples is rounded to the channel's steps, and leaves the rest alone.
        if own is None or not codec.holds(
            values, own, exactly=2 * int(np.count_nonzero(same)) <= same.size
        ):
            own = codec.calibrated(replace(old, channel_count=1), codec.channel_peaks(values))
        return own, old.numbers.encode(codec.to_samples(values, own)).copy()
