"""Opening an input that may be a table."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, NamedTuple

import typer

import c3dschema
from c3dschema import C3DError, Trial
from c3dschema._tools.tables import is_table, read_table, read_table_to_merge

_PANEL = "For a table: "
Rate = Annotated[
    float | None,
    typer.Option(metavar="HZ", help=f"{_PANEL}its rows a second, if it does not show them."),
]
ChannelsOnly = Annotated[
    bool, typer.Option("--channels-only", help=f"{_PANEL}make no points of x, y and z columns.")
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="MARK", help=f"{_PANEL}'.' or ',', if its numbers leave it open."),
]
TextEncoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help=f"{_PANEL}its code page, such as cp1251."),
]


class TableOptions(NamedTuple):
    rate: float | None = None
    channels_only: bool = False
    decimal: str | None = None
    encoding: str | None = None
    units: str | None = None

    def opened(self, path: Path) -> Trial:
        """A table is read whole. A C3D file stays open until its trial is closed."""
        return read_table(path, **self._asdict()) if is_table(path) else c3dschema.open(path)

    def opened_to_merge(self, path: Path) -> Trial:
        return read_table_to_merge(path, *self) if is_table(path) else c3dschema.open(path)

    def check_used(self, paths: list[Path]) -> None:
        if self.rate is not None and not any(map(is_table, paths)):
            raise C3DError(
                "--rate is for a table that lacks one: --point-rate resamples a C3D file"
            )
