import random

import pytest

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
