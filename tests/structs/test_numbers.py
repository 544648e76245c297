import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, strategies as st

from c3dschema import C3DError
from c3dschema.structs import NUMBERS, Processor

DEC = NUMBERS["dec"]
exponents = st.sampled_from([0, 1, 2, 3, 128, 129, 253, 254, 255]) | st.integers(0, 255)
dec_fields = st.tuples(st.integers(0, 1), exponents, st.integers(0, 2**23 - 1))


def dec_bytes(sign, exponent, fraction):
    high = sign << 15 | exponent << 7 | fraction >> 16
    return high.to_bytes(2, "little") + (fraction & 0xFFFF).to_bytes(2, "little")


def exact(sign, exponent, fraction):
    """0.1fff... in binary, times two to the exponent less 128."""
    if exponent == 0:
        return None if sign else Fraction(0)
    return (-1) ** sign * Fraction(2**23 + fraction, 2**24) * Fraction(2) ** (exponent - 128)


@given(dec_fields)
def test_dec_parses_to_the_exact_rational(fields):
    value = DEC.float32.parse(dec_bytes(*fields))
    assert (None if math.isnan(value) else Fraction(value)) == exact(*fields)


def test_bulk_dec_equals_the_exact_rational_at_every_exponent():
    fractions = [0, 1, 2, 3, 0x400000, 0x2AAAAA, 0x7FFFFE, 0x7FFFFF]
    for exponent in range(256):
        for sign in (0, 1):
            fields = [(sign, exponent, fraction) for fraction in fractions]
            stored = np.frombuffer(b"".join(dec_bytes(*f) for f in fields), DEC.float_dtype)
            values = [exact(*f) for f in fields]
            expected = np.array([np.nan if v is None else float(v) for v in values], np.float32)
            np.testing.assert_array_equal(DEC.decode(stored), expected)


@given(st.floats(-(2.0**126), 2.0**126))
@example(1 - 2.0**-30)
def test_dec_builds_the_nearest_value(value):
    stored = Fraction(DEC.float32.parse(DEC.float32.build(value)))
    if abs(value) < 2.0**-128:
        assert stored == 0
    else:
        assert abs(stored - Fraction(value)) <= Fraction(2) ** (math.frexp(value)[1] - 25)


@given(st.lists(st.floats(-(2.0**127), 2.0**127, width=32, exclude_min=True, exclude_max=True)))
@example([math.nan, -0.0, 2.0**-128, 2.0**-129, 2.0**-127, 2.0**126, -1.5 * 2.0**126])
def test_bulk_dec_encoding_equals_the_adapter(values):
    encoded = DEC.encode(np.array(values, np.float32)).tobytes()
    assert encoded == b"".join(map(DEC.float32.build, values))


@pytest.mark.parametrize("value", [2.0**127, -3e38, math.inf])
def test_a_value_beyond_dec_is_refused(value):
    with pytest.raises(C3DError, match="does not fit a DEC float"):
        DEC.float32.build(value)
    with pytest.raises(C3DError, match="does not fit a DEC float"):
        DEC.encode(np.array([1, value], np.float32))


@pytest.mark.parametrize("processor", Processor)
@given(data=st.binary(min_size=4, max_size=4))
@example(data=b"\x01\x00\x80\x7f")
@example(data=b"\x7f\x80\x00\x01")
@example(data=b"\x05\x00\x34\x12")
@example(data=b"\x05\x80\x34\x12")
def test_every_bit_pattern_builds_back(processor, data):
    field = NUMBERS[processor].float32
    assert field.build(field.parse(data)) == data


@pytest.mark.parametrize(
    ("processor", "data"),
    [("intel", "0000803f"), ("dec", "80400000"), ("mips", "3f800000")],
)
def test_one_in_each_format(processor, data):
    assert NUMBERS[processor].float32.build(1.0).hex() == data
