"""The kit can fail: each planted bug is caught, and in the row that is about it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import c3dschema
from c3dschema.testing import conform, suite_cases

HERE = Path(__file__).parent
FEATURES = {case.name: case.feature for case in suite_cases()}
FIRST_ROWS = {
    "mask-and-residual": "core/residuals-and-masks",
    "transposed": "core/analog-layout",
    "dec-exponent": "core/encodings",
    "offset": "core/analog-offsets",
}
# Unsigned and continued lists have offsets too.
ALSO = {
    "offset": {"core/analog-unsigned", "core/continued-lists"},
}
# For each bug: a file of the package, and the replacements that plant it there.
MUTATIONS = {
    "mask-and-residual": (
        "_arrays/points.py",
        {
            "(flags_of(words) & MAX_RESIDUAL_STEPS)": "(flags_of(words) >> 8)",
            "(flags_of(words) >> 8).astype(np.uint8)": "(flags_of(words) & 255).astype(np.uint8)",
        },
    ),
    "transposed": (
        "model/_analog.py",
        {"read_only(out).reshape(": "read_only(out).swapaxes(1, 2).reshape("},
    ),
    "dec-exponent": ("structs/_parsing/dec.py", {"np.float32(0.25)": "np.float32(0.5)"}),
    "offset": (
        "_arrays/analog.py",
        {"(np.subtract, encoding.analog_offsets, 0)": "(np.subtract, (), 0)"},
    ),
}


@pytest.mark.parametrize("bug", [*FIRST_ROWS, "none"])
def test_a_reader_with_a_bug_fails_in_its_row_only(bug):
    one_of_each_row = ["dec-int", "mips-float", "gaps-int", "metres-int", "signed-samples-int"]
    one_of_each_row += ["residuals-and-masks-float", "samples-square", "negative-offset-int"]
    reader = [sys.executable, "-S", HERE / "small_reader.py", "{file}", bug]
    report = conform(reader=reader, only=one_of_each_row, ignore="points.units")
    assert len(report.results) == len(one_of_each_row)
    failed = [feature for feature, row in report.matrix.items() if not row]
    assert failed == [FIRST_ROWS[bug]] if bug != "none" else not failed


@pytest.mark.parametrize(
    ("bug", "case", "cause"),
    [
        ("transposed", "samples-interleaved-int", "channel-major samples"),
        ("planar", "intel-float", "planar coordinates"),
        ("analog-first", "intel-int", "analog before points"),
        ("little-endian", "mips-int", "swapped bytes"),
        ("pointer", "intel-int", "pointer to the frames is off by one"),
        ("last-frame", "intel-float", "number of frames is off by one"),
        ("gaps-as-zeros", "gaps-float", "gaps as zeros"),
        ("scale-twice", "intel-int", "scale is applied twice"),
        ("scale-twice", "intel-float", "scale is applied twice"),
        ("no-scale", "intel-int", "or not at all"),
        ("offset", "offset-binary-int", "ANALOG:OFFSET is left out"),
        ("mask-and-residual", "residuals-and-masks-int", "residual and cameras are swapped"),
        ("dec-exponent", "dec-float", ""),
    ],
)
def test_a_readers_classic_mistake_is_named(bug, case, cause):
    reader = [sys.executable, "-S", HERE / "small_reader.py", "{file}", bug]
    (result,) = conform(reader=reader, only=case).results
    assert result.verdict == "failed"
    assert cause in result.cause if cause else not result.cause
    assert ";" not in result.cause
    assert result.byte is not None


@pytest.mark.slow
@pytest.mark.parametrize("bug", MUTATIONS)
def test_the_same_bug_in_a_copy_of_c3dschema_fails_its_tests(bug, tmp_path):
    shutil.copytree(Path(c3dschema.__file__).parent, tmp_path / "c3dschema")
    shutil.copytree(HERE, tmp_path / "tests" / "testing")
    # Without settings of its own, pytest takes those of any project above, and its package too.
    (tmp_path / "pytest.ini").touch()
    name, replacements = MUTATIONS[bug]
    path = tmp_path / "c3dschema" / name
    source = path.read_text(encoding="utf-8")
    for old, new in replacements.items():
        assert old in source, f"{name} has changed: plant the bug anew"
        source = source.replace(old, new)
    path.write_text(source, encoding="utf-8")

    test = "tests/testing/test_suite.py::test_c3dschema_reads_the_case"
    options = ["-q", "-rf", "--tb=no", "-k", "core/ and not 33000 and not 32767"]
    # An embedded Python does not look in the working folder by itself.
    pytest_here = "import os, sys, pytest; sys.path.insert(0, os.getcwd()); pytest.main()"
    command = [sys.executable, "-c", pytest_here, test, *options, "--disable-plugin-autoload"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    rows = {FEATURES[name] for name in re.findall(r"^FAILED \S+\[(\S+)\]", printed, re.MULTILINE)}
    assert FIRST_ROWS[bug] in rows, printed
    assert rows <= {FIRST_ROWS[bug], *ALSO.get(bug, ())}
