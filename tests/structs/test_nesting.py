"""`C3DFile` as one field among others."""

import io

import pytest
from construct import Bytes, ConstructError, FixedSized, Int32ul, Prefixed, SizeofError, Struct

from c3dschema import C3DError
from c3dschema.structs import C3DFile
from tests.support.handmade import Sample

FIRST = bytes(Sample(2))
SECOND = bytes(Sample(5, processor="mips"))


@pytest.mark.parametrize("before", [FIRST, b"odd", bytes(512)], ids=["file", "text", "zeros"])
def test_parsing_starts_where_the_stream_stands(before):
    stream = io.BytesIO(before + SECOND)
    stream.seek(len(before))
    assert C3DFile.build(C3DFile.parse_stream(stream)) == SECOND
    assert stream.read() == b""


def test_building_starts_where_the_stream_stands():
    stream = io.BytesIO()
    for data in (FIRST, SECOND):
        C3DFile.build_stream(C3DFile.parse(data), stream)
    assert stream.getvalue() == FIRST + SECOND


@pytest.mark.parametrize("is_compiled", [False, True])
def test_files_inside_a_struct(is_compiled):
    archive = Struct(
        "magic" / Bytes(3),
        "first" / Prefixed(Int32ul, C3DFile),
        "second" / FixedSized(len(SECOND), C3DFile),
        "last" / C3DFile,
    )
    data = b"ARC" + Int32ul.build(len(FIRST)) + FIRST + SECOND + FIRST
    parsed = (archive.compile() if is_compiled else archive).parse(data)
    assert (parsed.first.parameters.processor, parsed.second.parameters.processor) == (84, 86)
    assert parsed.second == C3DFile.parse(SECOND)
    assert archive.build(parsed) == data


@pytest.mark.parametrize("data", [b"", b"no C3D at all", FIRST[:300]], ids=len)
def test_an_error_in_parsing_is_of_both_kinds(data):
    with pytest.raises(ConstructError) as caught:
        Prefixed(Int32ul, C3DFile).parse(Int32ul.build(len(data)) + data)
    assert isinstance(caught.value, C3DError)


@pytest.mark.parametrize("fields", [{}, {"parameters": {"processor": 9, "records": []}}])
def test_an_error_in_building_is_of_both_kinds(fields):
    with pytest.raises(ConstructError) as caught:
        C3DFile.build(fields)
    assert isinstance(caught.value, C3DError)


def test_it_has_no_fixed_size():
    with pytest.raises(SizeofError):
        C3DFile.sizeof()
