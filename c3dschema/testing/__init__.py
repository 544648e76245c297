"""Test any C3D implementation: strategies, assertions, the conformance suite and its runner.

The strategies need the `testing` extra. The rest does not.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from c3dschema.testing._assertions import (
        assert_parameters_equal,
        assert_reads_as,
        assert_roundtrip,
        assert_same_bytes,
        assert_trials_equal,
    )
    from c3dschema.testing._generator.features import CORE_FEATURES, FEATURES
    from c3dschema.testing._generator.spec import ParameterSpec
    from c3dschema.testing._runner.conform import conform
    from c3dschema.testing._runner.grading import Verdict
    from c3dschema.testing._runner.report import Conformance
    from c3dschema.testing._strategies import cases, files, parameters, trials
    from c3dschema.testing._suite import suite_cases, write_suite
    from c3dschema.testing._suite.case import Case

__all__ = [
    "CORE_FEATURES",
    "FEATURES",
    "Case",
    "Conformance",
    "ParameterSpec",
    "Verdict",
    "assert_parameters_equal",
    "assert_reads_as",
    "assert_roundtrip",
    "assert_same_bytes",
    "assert_trials_equal",
    "cases",
    "conform",
    "files",
    "parameters",
    "suite_cases",
    "trials",
    "write_suite",
]

# Names load on first use: Hypothesis may be absent, and the adapter starts once for each case.
_MODULES = {
    **{name: "_assertions" for name in __all__ if name.startswith("assert_")},
    **dict.fromkeys(("cases", "files", "parameters", "trials"), "_strategies"),
    **dict.fromkeys(("suite_cases", "write_suite"), "_suite"),
    **dict.fromkeys(("CORE_FEATURES", "FEATURES"), "_generator.features"),
    "Case": "_suite.case",
    "Conformance": "_runner.report",
    "ParameterSpec": "_generator.spec",
    "Verdict": "_runner.grading",
    "conform": "_runner.conform",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
