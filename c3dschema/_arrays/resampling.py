"""Signals at another rate, through a symmetric low-pass filter: no aliasing, and no delay."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.points import runs_of
from c3dschema._errors import C3DError, needs_extra

_ATTENUATION_DB = 90
_TRANSITION = 0.2
"""The width of the filter's transition band, as a share of the lower Nyquist rate."""
_MOST_PHASES = 250_000


class Grid(NamedTuple):
    """Where new samples lie among the old ones."""

    start: Fraction
    """The position of the first new sample, as an index into the old samples."""
    ratio: Fraction
    """New samples for each old one."""
    length: int

    def finer(self, old_each: int, new_each: int) -> Grid:
        """The grid of the samples within these frames."""
        ratio = self.ratio * new_each / old_each
        return Grid(self.start * old_each, ratio, self.length * new_each)

    def nearest(self, old_length: int) -> NDArray[np.int64]:
        """The old index that is nearest to each new sample."""
        places = float(self.start) + np.arange(self.length) / float(self.ratio)
        return np.clip(np.rint(places), 0, old_length - 1).astype(np.int64)


def resample(values: NDArray[Any], grid: Grid) -> NDArray[np.float64]:
    """(samples, signals, components) on a grid.

    Each run between a signal's gaps is filtered by itself, and what lies outside the runs is NaN.
    """
    with needs_extra("signal"):
        from scipy.signal import upfirdn
    # Positions are counted on a fine grid that holds both the old and the new samples.
    up, down = grid.ratio.numerator, grid.ratio.denominator
    taps, origin = _low_pass(up, down), int(grid.start * up)
    half = len(taps) // 2
    margin = half // up + 2
    out = np.full((grid.length, *values.shape[1:]), np.nan)
    for signal in range(values.shape[1]):
        for first, stop in runs_of(np.isfinite(values[:, signal]).all(axis=-1)):
            # The trial's last sample lasts as long as any other. No new sample reaches into a gap.
            last_place = stop * up - 1 if stop == len(values) else (stop - 1) * up
            low = max(math.ceil(Fraction(first * up - origin, down)), 0)
            high = min((last_place - origin) // down + 1, grid.length)
            if low >= high:
                continue
            # Mirroring a run through its end points keeps both its level and its slope there.
            run = values[first:stop, signal].astype(np.float64)
            padded = np.pad(run, ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
            delay = origin + low * down - (first - margin) * up + half
            lead = -delay % down
            filtered = upfirdn(np.pad(taps, (lead, 0)), padded, up, down, axis=0)
            out[low:high, signal] = filtered[(delay + lead) // down :][: high - low]
    return out


def _low_pass(up: int, down: int) -> NDArray[np.float64]:
    """Downsampling removes all above the new Nyquist rate. Upsampling keeps each old sample."""
    from scipy.signal import firwin, kaiserord

    if (phases := max(up, down)) > _MOST_PHASES:
        raise C3DError(f"rates in the ratio {up} to {down} need too long a filter: go in two steps")
    length, beta = kaiserord(_ATTENUATION_DB, _TRANSITION / phases)
    cutoff = 1 / up if up > down else (1 - _TRANSITION / 2) / down
    taps: NDArray[np.float64] = firwin(2 * (length // 2) + 1, cutoff, window=("kaiser", beta))
    # Each new sample uses every `up`-th tap. Those must add up to 1, or a still marker would shake.
    phase = np.arange(len(taps)) % up
    return taps / np.bincount(phase, taps)[phase]
