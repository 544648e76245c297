"""`xarray.open_dataset("walk.c3d")`. xarray finds this by an entry point in pyproject.toml."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from xarray import Dataset
from xarray.backends import BackendEntrypoint

from c3dschema._system.packing import unpacked_name

_NOTHING_TO_DECODE = {
    *("mask_and_scale", "decode_times", "decode_timedelta"),
    *("decode_coords", "use_cftime", "concat_characters"),
}
"""xarray's options for netCDF's conventions, which programs pass whatever the format."""


class C3DBackend(BackendEntrypoint):
    description = "Open C3D motion capture files"
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "strict")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        strict: bool = False,
        **decoding: object,
    ) -> Dataset:
        if unknown := decoding.keys() - _NOTHING_TO_DECODE:
            raise TypeError(f"the c3dschema engine takes no argument {min(unknown)!r}")
        # xarray imports every backend to open any file, so the reader is imported only here.
        from c3dschema.model import read

        dataset = read(filename_or_obj, strict=strict).to_xarray()
        return dataset.drop_vars(drop_variables or (), errors="ignore")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        is_path = isinstance(filename_or_obj, str | os.PathLike)
        name = filename_or_obj if is_path else str(getattr(filename_or_obj, "name", ""))
        return unpacked_name(PurePath(name)).suffix.lower() == ".c3d"
