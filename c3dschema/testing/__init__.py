"""Test any C3D implementation: strategies, assertions, the conformance suite and its runner.

The strategies need the `testing` extra. The rest does not.
"""

import importlib as _importlib
import typing as _typing

from c3dschema.testing._assertions import (
    assert_parameters_equal,
    assert_reads_as,
    assert_roundtrip,
    assert_same_bytes,
    assert_trials_equal,
)
from c3dschema.testing._case import Case
from c3dschema.testing._features import CORE_FEATURES, FEATURES
from c3dschema.testing._spec import ParameterSpec
from c3dschema.testing._suite import suite_cases, write_suite

if _typing.TYPE_CHECKING:
    from c3dschema.testing._strategies import cases, files, parameters, trials

__all__ = [
    "CORE_FEATURES",
    "FEATURES",
    "Case",
    "ParameterSpec",
    "assert_parameters_equal",
    "assert_reads_as",
    "assert_roundtrip",
    "assert_same_bytes",
    "assert_trials_equal",
    "cases",
    "files",
    "parameters",
    "suite_cases",
    "trials",
    "write_suite",
]

_LAZY = dict.fromkeys(("cases", "files", "parameters", "trials"), "_strategies")

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})
