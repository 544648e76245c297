import numpy as np
import pytest

from c3dschema import C3DError
from c3dschema.structs import C3DFile
from c3dschema.structs._parsing.spans import file_spans
from tests.support.handmade import ENCODINGS, Sample, parameter


def differing(old, new):
    assert len(old) == len(new)
    return np.flatnonzero(np.frombuffer(old, "u1") != np.frombuffer(new, "u1")).tolist()


def test_changing_one_field_changes_its_bytes():
    data = bytes(Sample())
    parsed = C3DFile.parse(data)
    parsed.header.max_gap = 0x0102
    assert differing(data, C3DFile.build(parsed)) == [10, 11]


@pytest.mark.parametrize(("processor", "storage"), ENCODINGS)
def test_no_field_reaches_beyond_its_bytes(processor, storage):
    slack = parameter(1, "X", 1, slack=b"old", description=b"text", processor=processor)
    data = bytes(Sample(2, processor=processor, storage=storage, records=[slack], data_block=4))
    parsed = C3DFile.parse(data)
    # These decide the size or the format of other fields, so they cannot change alone.
    bound = ("key", "processor", "_length", "dimension_count", "dimensions", "type")
    free = [
        s
        for s in file_spans(parsed)
        if not s.path.split("[")[-1].rstrip("]0123456789").endswith(bound)
        and ".dimensions" not in s.path
    ]
    assert len(free) > 150
    for span in free:
        new = bytes(b ^ 1 for b in span.value) if isinstance(span.value, bytes) else span.value + 1
        exec(f"parsed.{span.path} = value", {"parsed": parsed, "value": new})
        changed = differing(data, C3DFile.build(parsed))
        assert changed and span.start <= changed[0] and changed[-1] < span.stop, span.path
        exec(f"parsed.{span.path} = value", {"parsed": parsed, "value": span.value})


def test_spans_cover_each_byte_once():
    data = bytes(7) + bytes(Sample(records=[parameter(1, "X", [1, 2], slack=b"old")]))
    spans = list(file_spans(C3DFile.parse(data)))
    assert [span.start for span in spans] + [len(data)] == [0] + [span.stop for span in spans]


def test_regions():
    sample = Sample()
    parsed = C3DFile.parse(bytes(sample))
    assert parsed.frames.startswith(sample.frame_bytes())
    assert (parsed.leading_zeros, parsed.before_parameters) == (b"", b"")
    assert set(parsed.after_parameters) == {0}


@pytest.mark.parametrize(
    ("field", "value"), [("max_gap", 70000), ("reserved", b"short"), ("scale", 1e300)]
)
def test_a_value_that_does_not_fit_its_field_is_refused(field, value):
    parsed = C3DFile.parse(bytes(Sample()))
    parsed.header[field] = value
    with pytest.raises(C3DError, match=f"{field}|does not fit"):
        C3DFile.build(parsed)
