import numpy as np
import pytest

from tests.support.handmade import FLOAT, Sample
from tests.support.reading import recovered

pytestmark = pytest.mark.parametrize("storage", ["int", "float"])


@pytest.mark.parametrize(
    ("form", "offset", "centre", "rules"),
    [
        ("SIGNED", -100, 0, []),
        (None, -2048, 0, []),
        ("SIGNED", -20000, -20000, []),
        (None, -20000, 0, []),
        (None, -32768, 0, []),
        ("UNSIGNED", 32768, 32768, []),
        ("UNSIGNED", 0, 60000, []),
        ("unsigned", 40000, 40000, []),
        (None, 32768, 32768, ["analog-unsigned"]),
        (None, 32767, 32768, ["analog-unsigned"]),
        ("SIGNED", 32768, 32768, ["analog-unsigned"]),
    ],
)
def test_signed_and_unsigned(storage, form, offset, centre, rules):
    parameters = {"ANALOG:FORMAT": form, "ANALOG:OFFSET": [offset, offset]}
    sample = Sample(storage=storage, parameters=parameters)
    sample.raw += centre - 1000
    trial = recovered(sample, *rules)
    np.testing.assert_array_equal(trial.analog.raw, sample.raw)
    np.testing.assert_array_equal(trial.analog.values, (sample.raw - offset) * 0.25)


def test_the_offset_is_not_subtracted_in_16_bits(storage):
    sample = Sample(storage=storage, parameters={"ANALOG:OFFSET": [-10000, 10000]})
    sample.raw[:] = [30000, -30000]
    assert recovered(sample).analog.values[0].tolist() == [10000, -10000]


@pytest.mark.parametrize(
    ("parameters", "offsets", "gains", "rules"),
    [
        ({"ANALOG:GEN_SCALE": 0.0}, 0, 0.5, ["analog-calibration-missing"]),
        ({"ANALOG:GEN_SCALE": None}, 0, 0.5, ["analog-calibration-missing"]),
        ({"ANALOG:SCALE": None}, 0, 0.5, ["analog-calibration-missing"]),
        (
            {"ANALOG:SCALE": [4.0], "ANALOG:OFFSET": [9]},
            [9, 0],
            [2, 0.5],
            ["analog-calibration-missing"],
        ),
        ({"ANALOG:SCALE": [0.0, 2.0, 7.0]}, 0, [0, 1], []),
        ({"ANALOG:OFFSET": None, "ANALOG:OFFSETS": [5, 6]}, [5, 6], 0.25, ["name-misspelt"]),
        ({"ANALOG:OFFSET": ([1.5, -2], FLOAT)}, [1.5, -2], 0.25, []),
    ],
    ids=str,
)
def test_scales_and_offsets(storage, parameters, offsets, gains, rules):
    sample = Sample(storage=storage, parameters=parameters)
    expected = (sample.raw - offsets) * gains
    np.testing.assert_array_equal(recovered(sample, *rules).analog.values, expected)
