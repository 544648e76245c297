"""The suite itself: its files, its expected values, and c3dschema's reading of them."""

import hashlib
import json
from collections import Counter

import pytest

import c3dschema
from c3dschema.model._loading import load
from c3dschema.testing import assert_reads_as, assert_roundtrip, suite_cases
from tests.testing import small_reader

CASES = {case.name: case for case in suite_cases()}


def tier(*names):
    return [name for name in CASES if name.startswith(names)]


@pytest.mark.parametrize("name", CASES)
def test_c3dschema_reads_the_case(name):
    assert_reads_as(load(CASES[name].data), CASES[name])


def test_c3dschema_rebuilds_every_case():
    for case in CASES.values():
        assert_roundtrip(case.data)


def test_core_and_extended_files_conform():
    faults = {
        (name, finding.rule)
        for name in tier("core", "extended")
        for finding in c3dschema.validate(CASES[name].data)
        if finding.severity != "note"
    }
    assert not faults


def test_an_independent_decoder_agrees_on_the_frames_of_every_core_file():
    texts = ["points.labels", "points.units", "analog.labels", "analog.units"]
    unread = ["first_frame", "points.rate", "analog.rate", "events", "parameters", *texts]
    for name in tier("core"):
        assert_reads_as(small_reader.read(CASES[name].data), CASES[name], ignore=unread)


def test_names_and_files_are_all_different():
    assert len(CASES) == len(list(suite_cases())) >= 80
    assert {name.split("/")[0] for name in CASES} == {"core", "extended", "deviant"}
    assert max(Counter(case.data for case in CASES.values()).values()) == 1


def test_files_are_small():
    sizes = sorted(len(case.data) for case in CASES.values())
    assert sizes[-1] < 600_000
    assert sizes[len(sizes) // 2] <= 2048


def test_the_suite_is_the_same_everywhere():
    """Change the digest only with the cases, and measure docs/conformance.md again."""
    digest = hashlib.sha256()
    for case in CASES.values():
        digest.update(case.data + json.dumps(case.expected, allow_nan=False).encode())
    assert digest.hexdigest()[:16] == "352929c2c5b80397"
