"""Text keeps its bytes, and new text is written as its file writes text."""

import numpy as np
import pytest

import c3dschema
from c3dschema import Event
from tests.support.reading import markers, person, reread


def spelt(name, code_page, label="A"):
    stand_in = "Q" * len(name.encode(code_page))
    trial = person([stand_in], [f"{stand_in}:"], [f"{stand_in}:{label}"])
    return c3dschema.read(trial.to_bytes().replace(stand_in.encode(), name.encode(code_page)))


@pytest.mark.parametrize("code_page", ["cp1252", "utf-8", "shift_jis"])
def test_a_name_is_spelt_in_one_way(code_page):
    written = "山田 太郎" if code_page == "shift_jis" else "Renée€"
    trial = spelt(written, code_page)
    (name,) = trial.subjects
    trial.points.rename(0, f"{name}:C")
    trial.points.set(f"{name}:D", np.ones((100, 3)), kind="angle")
    trial.events.append(Event("Foot Off", 0.1, subject=name))
    assert trial.to_bytes().count(written.encode(code_page)) == 6


@pytest.mark.parametrize(
    ("text", "code_page"),
    [("Hüfte", "cp1252"), ("膝", "utf-8"), ("Ã©", "utf-8"), ("é" * 255, "cp1252")],
)
def test_new_text_uses_the_code_page_where_it_fits(text, code_page):
    trial = spelt("Renée", "cp1252")
    trial.parameters.set("LAB:NOTE", text, description=text)
    note = reread(trial).parameters["LAB:NOTE"]
    assert (note.value, note.description) == (text, text)
    assert trial.to_bytes().count(text.encode(code_page)) == 2


def test_a_file_of_plain_ascii_gets_utf8():
    trial = markers(["A"])
    trial.points.rename("A", "Hüfte")
    assert "Hüfte".encode() in trial.to_bytes()


def test_merged_texts_keep_their_bytes():
    data = spelt("Zoë Ada", "utf-8").merge(spelt("Renée", "cp1252", "B")).to_bytes()
    assert (data.count("Zoë Ada".encode()), data.count("Renée".encode("cp1252"))) == (3, 3)
