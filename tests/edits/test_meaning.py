"""Whatever stays in a trial keeps its meaning, under every edit."""

import zlib

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from tests.support import corpus, edits
from tests.support.meaning import assert_same_meaning, meaning
from tests.support.rich_trials import rich_trial

seeds = st.integers(0, 2**32)
pytestmark = pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")


@pytest.mark.slow
@pytest.mark.parametrize("name", edits.EDITS)
@settings(max_examples=settings.default.max_examples // 4)
@given(seed=seeds)
def test_an_edit_of_a_generated_trial(name, seed):
    edits.check(name, rich_trial(seed), np.random.default_rng(seed))


@pytest.mark.slow
@given(seeds, seeds)
def test_merging_two_generated_trials(one, other):
    first, second = rich_trial(one, "a"), rich_trial(other, "b")
    second.first_frame = first.first_frame
    merged, expected = edits.merged(first, second)
    stored = corpus.read_quietly(merged.to_bytes())
    assert_same_meaning(meaning(stored), expected, residuals=stored.points.scale)


@pytest.mark.slow
def test_every_edit_of_a_real_file(corpus_name):
    trial = corpus.read(corpus_name)
    trial = trial.crop(0, 400)
    for name in edits.EDITS:
        seed = zlib.crc32(f"{corpus_name} {name}".encode())
        try:
            edits.check(name, trial, np.random.default_rng(seed))
        except Exception as error:
            error.add_note(f"in {name}")
            raise


@pytest.mark.parametrize(
    ("part", "key", "wrong"),
    [
        ("points", "kind", "angle"),
        ("points", "subject", "nobody"),
        ("points", "residuals", np.full(20, 9.0)),
        ("channels", "ANALOG:OWN_LIST", -1),
        ("plates", "zeroed force", np.zeros((60, 3))),
        ("events", "icon", 77),
    ],
)
def test_the_comparison_sees_a_change(part, key, wrong):
    trial = next(t for t in map(rich_trial, range(20)) if len(t.force_plates) and len(t.events))
    expected = meaning(trial)
    expected[part][0][key] = wrong
    with pytest.raises(AssertionError, match=key):
        assert_same_meaning(meaning(trial), expected)
