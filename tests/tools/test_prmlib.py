"""A test for each row of the PRMLIB table in docs/parameters.md, with the manual's own examples."""

import numpy as np
import pytest

import c3dschema
from c3dschema import C3DError, Trial
from c3dschema.structs import NUMBERS
from tests.support.handmade import FLOAT, Sample, pack_floats, pack_ints, record

PROCESSORS = ["intel", "dec", "mips"]
NN = np.arange(1, 13).reshape(3, 4, order="F")


@pytest.fixture
def trial():
    return c3dschema.read(bytes(Sample(parameters={"GRP1:NN": NN})))


def nn(trial):
    return trial.parameters["GRP1:NN"].value


@pytest.mark.parametrize("processor", PROCESSORS)
def test_gprec(processor):
    trial = c3dschema.read(bytes(Sample(processor=processor, parameters={"GRP1:NN": NN})))
    assert trial.processor == processor
    np.testing.assert_array_equal(nn(trial), NN)
    with pytest.raises(C3DError):
        c3dschema.read(b"no parameter records" * 100)


@pytest.mark.parametrize("processor", PROCESSORS)
def test_outpt(trial, processor, tmp_path):
    trial.convert(processor).write(tmp_path / "out.c3d")
    expected = Sample(processor=processor, parameters={"GRP1:NN": NN})
    assert (tmp_path / "out.c3d").read_bytes() == bytes(expected)


def test_defg(trial):
    trial.parameters.set_group("GRP2", description="Descriptive text")
    assert trial.parameters.groups["GRP2"].description == "Descriptive text"


def test_defp(trial):
    trial.parameters.set("GRP1:MM", np.zeros((3, 4)), type="int", description="Descriptive text")
    new = trial.parameters["GRP1:MM"]
    assert (new.type.name, new.dimensions, new.description) == ("INT", (3, 4), "Descriptive text")


def test_delg(trial):
    trial.parameters.delete_group("GRP1")
    assert trial.to_bytes() == bytes(Sample())


def test_delp(trial):
    del trial.parameters["GRP1:NN"]
    assert not trial.parameters.groups["GRP1"].parameters


def test_prpar_0_lists(trial, capsys):
    c3dschema.prm(trial, "LIST GRP1:NN(,2)")
    assert capsys.readouterr().out.splitlines()[1:] == [f"  NN({n},2) = {n + 3}" for n in (1, 2, 3)]


def test_prpar_1_prompts(trial, monkeypatch):
    answers = {"  NN(1,2) = 4 > ": "40", "  NN(2,2) = 5 > ": "", "  NN(3,2) = 6 > ": "60"}
    monkeypatch.setattr("builtins.input", answers.pop)
    c3dschema.prm(trial, "CHANGE GRP1:NN(,2)")
    assert nn(trial)[:, 1].tolist() == [40, 5, 60]
    with pytest.raises(C3DError, match="not a number"):
        c3dschema.prm(trial, "CHANGE GRP1:NN(1,1)", ask=lambda prompt: "x")


def test_prpar_2_reads(trial):
    assert nn(trial)[:, 1].tolist() == [4, 5, 6]
    assert trial.parameters.get("GRP1:ABSENT") is None


def test_prpar_3_stores(trial):
    trial.parameters["GRP1:NN"] = -NN
    trial.parameters.set_elements("GRP1:NN", (1, 3), 99)
    trial.parameters.set_elements("GRP1:NN", np.s_[:, 0], [7, 8, 9])
    assert nn(trial).tolist() == [[7, -4, -7, -10], [8, -5, -8, 99], [9, -6, -9, -12]]


def test_prpar_minus_3_stores_and_locks(trial):
    trial.parameters.set("GRP1:NN", -NN, locked=True)
    with pytest.raises(C3DError, match="locked"):
        c3dschema.prm(trial, "CHANGE GRP1:NN")
    with pytest.raises(C3DError, match="locked"):
        trial.parameters.set_elements("GRP1:NN", (0, 0), 5)
    trial.parameters.set_elements("GRP1:NN", (0, 0), 5, force=True)
    assert (nn(trial)[:, 0].tolist(), trial.parameters["GRP1:NN"].locked) == ([5, -2, -3], True)


def test_encn(trial):
    cube = np.arange(72).reshape(3, 6, 4, order="F")
    trial.parameters.set("GRP1:INNAME", cube.ravel(order="F"), dimensions=(3, 6, 4))
    lines = []
    c3dschema.prm(trial, "LIST GRP1:INNAME (3,,4)", tell=lines.append)
    chosen = trial.parameters["GRP1:INNAME"].value[np.s_[2, :, 3]].tolist()
    assert [int(line.split()[-1]) for line in lines[1:]] == chosen == cube[2, :, 3].tolist()


@pytest.mark.parametrize(("processor", "code"), [("intel", 84), ("dec", 85), ("mips", 86)])
def test_start(processor, code):
    assert Trial.parameters_only(processor).to_bytes() == bytes([1, 80, 1, code]) + bytes(508)


@pytest.mark.parametrize("source", PROCESSORS)
@pytest.mark.parametrize("target", PROCESSORS)
def test_rconv(source, target):
    values, a, b = [0, 1, -2.5, 1e-3], NUMBERS[source], NUMBERS[target]
    stored = np.frombuffer(pack_floats(values, source), a.float_dtype)
    assert b.encode(a.decode(stored)).tobytes() == pack_floats(values, target)


@pytest.mark.parametrize("source", PROCESSORS)
@pytest.mark.parametrize("target", PROCESSORS)
def test_iconv(source, target):
    values, a, b = [0, 1, -300, 32767], NUMBERS[source], NUMBERS[target]
    stored = np.frombuffer(pack_ints(values, source), a.byte_order + "i2")
    assert b.encode(a.decode(stored)).tobytes() == pack_ints(values, target)


ODD_FLOATS = bytes.fromhex("01008000 00801234 ff7fffff 0100c07f 00000080")


@pytest.mark.parametrize("processor", PROCESSORS)
def test_one_element_leaves_odd_floats_and_texts_as_they_are(processor):
    def file(number, line):
        floats = bytes([FLOAT, 1, 6]) + ODD_FLOATS + pack_floats(number, processor) + b"\1dslack"
        texts = b"\xff\x02\x04\x04" + b"\xfc\0xy" + b"ab\0\0" + line + b"ab  " + b"\0"
        pairs = (("FLOATS", floats), ("TEXTS", texts), ("TEXTS", texts))
        records = [record(1, name, body, processor=processor) for name, body in pairs]
        return bytes(Sample(processor=processor, records=records))

    by_index, by_prm = (c3dschema.read(file(1, b"old\0")) for _ in range(2))
    by_index.parameters.set_elements("POINT:FLOATS", -1, 2)
    by_index.parameters.set_elements("POINT:TEXTS", 2, "n")
    answers = iter(["2", "n"])
    c3dschema.prm(by_prm, "C POINT:FLOATS(6)", "C TEXTS(3)", ask=lambda prompt: next(answers))
    assert by_index.to_bytes() == by_prm.to_bytes() == file(2, b"n   ")


def test_elements_are_counted_through_continuations():
    trial = c3dschema.read(bytes(Sample(points=300, frames=1)))
    trial.parameters.set_elements("POINT:LABELS", np.s_[254:256], ["A", "B"])
    assert trial.points.labels[253:257] == ["P253", "A", "B", "P256"]


@pytest.mark.parametrize(
    ("index", "value", "cause"),
    [
        ((3, 0), 1, "out of bounds"),
        ((0, 0), 1.5, "does not fit"),
        ((0, 0), "a", "does not fit"),
        (0, [1, 2], "do not fill"),
    ],
)
def test_elements_that_do_not_fit_are_refused(trial, index, value, cause):
    with pytest.raises(C3DError, match=cause):
        trial.parameters.set_elements("GRP1:NN", index, value)
    np.testing.assert_array_equal(nn(trial), NN)
