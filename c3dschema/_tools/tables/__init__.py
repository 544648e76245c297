"""Trials from tables: TRC, MOT, STO, vendors' exports, CSV and DataFrames.

`text` makes rows of cells from bytes. `dialects` declares how each program saves a table, and
`_formats` follows that to a `Sheet` of numbers. `_timing` puts its rows at an even rate, and
`_trial` makes a trial of them. `_plates` turns its ground reactions into force plates.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from c3dschema._arrays.arguments import checked_rate
from c3dschema._errors import C3DError, unknown_name, warn
from c3dschema._io.archives import has_gzip_name, unpacked_name
from c3dschema._standard.units import chosen_length
from c3dschema._tools.tables._formats import sheet_of_dataframe, sheets_of_text
from c3dschema._tools.tables._plates import with_plates
from c3dschema._tools.tables._sheet import Sheet
from c3dschema._tools.tables._timing import shows_rate
from c3dschema._tools.tables._trial import (
    Options,
    is_wanted,
    lacks_length_unit,
    naming_pattern,
    trial_of,
)
from c3dschema._tools.tables.dialects import DIALECTS, dialect_named
from c3dschema._tools.tables.text import is_c3d, text_of
from c3dschema._wording import option
from c3dschema.model import Trial

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["TABLE_SUFFIXES", "Options", "TableReader", "is_table", "is_wanted", "read_table"]

TABLE_SUFFIXES = (".trc", ".mot", ".sto", ".csv", ".tsv", ".txt", ".forces")


def is_table(path: Path) -> bool:
    """Whether a file's name is that of a table, and its content is not C3D."""
    if unpacked_name(path).suffix.lower() not in TABLE_SUFFIXES:
        return False
    try:
        if not path.is_file() or has_gzip_name(path):
            return True
        with path.open("rb") as stream:
            return not is_c3d(stream.read(4096))
    except OSError:
        return True  # Reading it will say why.


def read_table(
    source: str | os.PathLike[str] | bytes | IO[Any] | pd.DataFrame,
    *,
    rate: float | None = None,
    units: str | None = None,
    channels_only: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    dialect: str | None = None,
    columns: str | None = None,
    interpolate: bool = False,
    channels: str | Sequence[str] | None = None,
    plates: bool = False,
) -> Trial:
    """A new trial from a TRC, MOT, STO or CSV file, a vendor's export, or a DataFrame.

    Three columns such as `LASI_x`, `LASI_y` and `LASI_z` make a point, and any other a channel.
    The dialect, the separator and the header are found from the content.

    Parameters
    ----------
    source
        A path, bytes, a binary or a text stream, or a DataFrame.
    rate
        Rows a second. By default the header or the time column gives it.
    units
        The trial's unit of length. Coordinates that state another are converted, and those that
        state none are taken to be in this one: by default that of the dialect, mostly mm.
    channels_only
        Make no points: each column is a channel.
    decimal
        The decimal mark, "." or ",", if the numbers are ambiguous.
    encoding
        Such as "cp1251", for text that is neither Unicode nor Western European.
    dialect
        Such as "motive" or "qtm", or "csv" for the general rules. By default it is recognised.
    columns
        How a point's three columns are named, such as "{axis}_{name}" for `x_nose`.
    interpolate
        Interpolate rows whose times are uneven, onto `rate` or else their usual rate.
    channels
        The labels of the channels to keep, with `*` as wildcard. If they share a rate, they keep
        that rate, whatever the other columns have.
    plates
        Make force plates of the ground reactions in a MOT, STO or Cortex file, in place of plain
        channels. Plates follow a turn and a change of units, and other programs read their loads.

    Returns
    -------
    Trial

    Raises
    ------
    C3DError
        If a cell is not a number, time is uneven, or the table is ambiguous. The error names the
        line.

    Warns
    -----
    C3DWarning
        If the header's counts are wrong, a line or a column is left out, a column is renamed,
        columns of a lower rate are interpolated, or the corners of plates are made up.

    Examples
    --------
    >>> c3dschema.export("walk.c3d", "markers.trc", up_axis="z")
    >>> c3dschema.read_table("markers.trc")
    <Trial: 200 frames at 100 Hz, 24 points, 0 channels, intel float>
    """
    wanted = [channels] if isinstance(channels, str) else channels
    options = Options(rate, units, channels_only, columns, interpolate, wanted, plates)
    trial, _ = TableReader(options, decimal, encoding, dialect).read(source)
    if wanted is None:
        return trial
    labels = trial.analog.labels
    for pattern in wanted:
        if not any(is_wanted(label, [pattern]) for label in labels):
            raise unknown_name("channel", pattern, labels)
    of_plates = {label for plate in trial.force_plates for label in plate.channel_labels}
    return trial.select(
        channels=[each for each in labels if each in of_plates or is_wanted(each, wanted)]
    )


class TableReader(NamedTuple):
    """All that the user says about some tables."""

    options: Options
    decimal: str | None = None
    encoding: str | None = None
    dialect: str | None = None

    def read(self, source: Any, *, is_one_of_several: bool = False) -> tuple[Trial, dict[str, str]]:
        """A trial, with its dialect and the sources of its rate and its unit.

        A rate and a unit that are given for several files may be meant for another of them.
        """
        options = self._checked_options()
        dialect, sheets = self._sheets_of(source)
        if is_one_of_several:
            if options.units is not None and lacks_length_unit(sheets, options):
                unit = options.units
                warn(f"it states no unit of length, so its coordinates are taken to be in {unit}")
            else:
                options = options._replace(units=None)
            options = options._replace(rate=None if shows_rate(sheets[0]) else options.rate)
        taken = trial_of(sheets, options)
        trial = taken.trial
        if options.plates:
            trial = with_plates(trial, DIALECTS[dialect], is_required=not is_one_of_several)
        return trial, {
            "dialect": dialect,
            "dialect_from": option("dialect") if self.dialect else "the header",
            "rate_from": taken.rate_source,
            "units_from": taken.unit_source,
        }

    def _checked_options(self) -> Options:
        rate, units, columns = self.options.rate, self.options.units, self.options.columns
        if columns is not None:
            naming_pattern(columns)
        return self.options._replace(
            rate=None if rate is None else checked_rate(option("rate"), rate),
            units=None if units is None else chosen_length(units),
        )

    def _sheets_of(self, source: Any) -> tuple[str, list[Sheet]]:
        if self.decimal not in (None, ".", ","):
            raise C3DError(f"{option('decimal')} is '.' or ',', not {self.decimal!r}")
        dialect = None if self.dialect is None else dialect_named(self.dialect)
        pandas = sys.modules.get("pandas")
        if pandas and isinstance(source, pandas.DataFrame):
            if dialect not in (None, "csv"):
                raise C3DError(f"a DataFrame has no {option('dialect')}: give the file itself")
            return "csv", [sheet_of_dataframe(source)]
        return sheets_of_text(text_of(source, self.encoding), self.decimal, dialect)
