"""The kit for writers: sound ones pass in any encoding, and each planted bug is caught."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import c3dschema
from c3dschema._tools.demo import demo_trial
from c3dschema.testing import conform, suite_cases, write_suite
from tests.testing.small_writer import Writer

HERE = Path(__file__).parent
CASES = {case.name.partition("/")[2]: case for case in suite_cases(writer=True)}

# The writer's options, a case that shows the bug, and words of the cause if it is a classic one.
BUGS = [
    ("channel-major", "several-samples", "channel-major samples"),
    ("channel-major int mips", "several-samples", "channel-major samples"),
    ("planar", "markers", "planar coordinates"),
    ("planar int", "some-gaps", "planar coordinates"),
    ("analog-first", "one-sample", "analog before points"),
    ("analog-first int", "several-samples", "analog before points"),
    ("swapped-frames", "markers", "swapped bytes"),
    ("swapped-frames int", "several-samples", "swapped bytes"),
    ("big-endian", "markers", "swapped bytes"),
    ("wrong-sign", "markers", "floats under a positive scale"),
    ("wrong-sign int", "many-blocks", "integers under a negative scale"),
    ("pointer-high", "markers", "pointer to the frames is off by one"),
    ("pointer-high", "many-blocks", "pointer to the frames is off by one"),
    ("pointer-from-0", "many-blocks", "pointer to the frames is off by one"),
    ("parameter-pointer-from-0", "markers", "pointer to the parameters is off by one"),
    ("frames-from-0", "markers", "first frame's number is off by one"),
    ("last-frame-excluded", "markers", "number of frames is off by one"),
    ("last-frame-excluded", "whole-blocks", "number of frames is off by one"),
    ("one-more-frame", "markers", "number of frames is off by one"),
    ("gaps-as-zeros", "some-gaps", "gaps as zeros"),
    ("origin-as-gap int", "at-origin", "taken for a gap"),
    ("scale-once-more", "markers", "scale is applied twice"),
    ("scale-once-more int", "markers", "scale is applied twice, or not at all"),
    ("no-scale int", "markers", "scale is applied twice, or not at all"),
    ("no-analog-scale", "one-sample", "scale is applied twice, or not at all"),
    ("no-analog-scale int", "one-sample", "scale is applied twice, or not at all"),
    ("no-offset offsets int", "one-sample", "ANALOG:OFFSET is left out"),
    ("fixed-scale int", "metres", "too coarse"),
    ("fixed-scale int", "large-lab", "overflow 16 bits"),
    ("one-analog-scale int", "channel-ranges", "too coarse"),
    ("event-frames", "events", "event times as frames"),
    ("no-minutes", "events-past-a-minute", "minutes of event times are dropped"),
    ("events-from-crop", "events-past-a-minute", "count from the first stored frame"),
    ("mask-and-residual", "residuals-and-cameras", "residual and cameras are swapped"),
    ("doubles", "markers", ""),
    ("padded-frames", "markers", ""),
    ("first-frame-ignored", "starts-at-101", ""),
    ("always-mm", "metres", ""),
    ("short-labels", "long-labels", ""),
    ("no-labels2", "points-300", ""),
    ("counts-wrap", "frames-66000", ""),
    ("row-major", "force-plate", ""),
    ("analog-rate", "several-samples", ""),
    ("offset-excludes-itself", "markers", ""),
    ("no-rate-parameter", "markers", ""),
]


def small_writer(options=""):
    return [sys.executable, "-S", HERE / "small_writer.py", "{json}", "{out}", *options.split()]


def written_by(options, case, **more):
    (result,) = conform(writer=small_writer(options), only=CASES[case].name, **more).results
    return result


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "int", "int mips offsets", "mips offsets"])
def test_a_sound_writer_passes_in_any_encoding(options):
    assert conform(writer=small_writer(options), timeout=300).totals == {"passed": len(CASES)}


@pytest.mark.parametrize(("options", "case", "cause"), BUGS)
def test_a_bug_fails_its_case_and_a_classic_one_is_named(options, case, cause):
    result = written_by(options, case, timeout=300)
    assert result.verdict == "failed"
    assert not result.details[0].startswith("exited"), result.stderr
    assert cause in result.cause if cause else not result.cause
    assert ";" not in result.cause


def test_a_failure_gives_the_byte_of_the_first_wrong_value():
    result = written_by("channel-major", "several-samples")
    data = Writer(CASES["several-samples"].expected, ["channel-major"]).to_bytes()
    trial = c3dschema.read(data)
    assert result.details[0].startswith("analog.values[0][1]: expected")
    stored = np.frombuffer(data, "<f4", 1, result.byte)[0]
    gain = trial.parameters["ANALOG:SCALE"].value[1]
    assert stored * gain == pytest.approx(trial.analog.values[0, 1])


def test_a_field_that_is_left_out_is_unsupported_unless_it_is_ignored():
    result = written_by("no-events", "events")
    assert (result.verdict, result.details) == ("unsupported", ("events: not written",))
    assert written_by("no-events", "events", ignore="events").verdict == "skipped"
    assert written_by("no-events", "markers").verdict == "passed"


def test_the_report_names_the_readers_that_would_fail():
    report = conform(writer=small_writer("mips"), only="markers")
    assert report
    assert report.other_readers == {"ezc3d": {"processor-mips": ["core/markers"]}}
    assert report.to_json()["programs"][0]["other_readers"] == report.other_readers
    assert conform(writer=small_writer(), only="markers").other_readers == {}


def test_a_writer_is_given_the_contents_of_your_own_files(tmp_path):
    demo_trial().crop(0, 20).write(tmp_path / "walk.c3d")
    assert conform(tmp_path, writer="c3dschema", timeout=300).totals == {"passed": 1}


def test_the_writers_suite_can_be_saved_and_run_from_there(tmp_path):
    (path,) = [path for path in write_suite(tmp_path, writer=True) if path.stem == "some-gaps"]
    assert json.loads(path.with_suffix(".json").read_bytes()) == CASES["some-gaps"].expected
    assert conform(path, writer=small_writer("gaps-as-zeros")).totals == {"failed": 1}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_file_of_a_case_is_itself_valid(case):
    assert [each for each in c3dschema.validate(case.data) if each.severity == "error"] == []


@pytest.mark.slow
def test_c3dschema_writes_every_case():
    assert conform(writer="c3dschema", timeout=300).totals == {"passed": len(CASES)}


@pytest.mark.parametrize("adapter", ["ezc3d", "py-c3d"])
def test_a_ready_adapter_writes(adapter):
    names = ["some-gaps", "events-past-a-minute", "force-plate"]
    assert conform(writer=adapter, only=names, timeout=300).totals == {"passed": len(names)}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a C compiler")
def test_the_c_example_passes_every_case_that_it_claims(tmp_path):
    sources = sorted((HERE.parents[1] / "examples" / "c").glob("*.c"))
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["cc", *flags, "-o", tmp_path / "export", *sources, "-lm"], check=True)
    ignore = ["parameters", "points.residuals", "points.cameras"]
    report = conform(writer=[tmp_path / "export", "{json}", "{out}"], ignore=ignore)
    assert report.totals == {"passed": len(CASES) - 3, "skipped": 3}
