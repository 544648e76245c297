import random

import pytest

from c3dschema import C3DError, report, validate
from c3dschema._tools.demo import demo_trial
from tests.fuzz import mutation


@pytest.fixture(scope="module")
def seeds():
    return [data for data in mutation.seeds() if len(data) < 80_000]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_damaged_files_are_read_and_rebuilt_or_refused(seeds, seed):
    rng, read = random.Random(seed), 0
    for data in rng.sample(seeds, 25):
        offsets = mutation.targets(data)
        read += sum(
            "read" in mutation.exercise(mutation.mutate(data, offsets, rng)) for _ in range(3)
        )
    assert read > 50, "the damage is too heavy to reach past the parser"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_a_damaged_file_that_reads_gets_a_page(seeds):
    rng, pages = random.Random(5), 0
    for data in [*rng.sample(seeds, 40), *[demo_trial().crop(20, 40).to_bytes()] * 40]:
        damaged = mutation.mutate(data, mutation.targets(data), rng)
        try:
            validate(damaged)
        except C3DError:
            continue
        pages += len(report(damaged).encode()) < 5_000_000
    assert pages > 50
