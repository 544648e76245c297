"""The app's Python, asked as the script asks it, without a browser."""

import gzip
import io
import json
import zipfile
from pathlib import Path

import pytest

import c3dschema
from app import build, shell
from c3dschema._tools.demo import demo_trial
from tests.support import corpus
from tests.support.app_edits import EDITS, in_python, personal_trial, run_shown


class Opened:
    def __init__(self, path, within=None, **options):
        self.path, self.shell = path, within or shell.Shell()
        self.state = self.ask("open", **options)

    def ask(self, action, **details):
        reply, content = self.shell.answer(
            json.dumps({"action": action, "path": str(self.path), **details})
        )
        return json.loads(reply) | {"content": content}

    def edit(self, edit, **options):
        return self.ask("edit", edit=edit, options=options)

    def download(self, form="c3d", stem="out"):
        return self.ask("download", form=form, stem=stem)


@pytest.fixture
def walk(tmp_path):
    personal_trial().write(tmp_path / "walk.c3d")
    return Opened(tmp_path / "walk.c3d")


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_the_same_as_in_python_and_as_the_python_shown(walk, edit):
    assert walk.edit(edit, **EDITS[edit].options)["trial"]["undo"]
    reply = walk.download()
    assert reply["content"] == in_python(walk.path, edit) != walk.path.read_bytes()
    assert run_shown(reply["trial"]["python"], walk.path.parent)["out.c3d"] == reply["content"]


def test_undo_and_redo_follow_what_is_saved(walk):
    original = walk.path.read_bytes()
    assert walk.ask("undo")["trial"]["isSaved"]
    assert not walk.edit("delete_event", index=0)["trial"]["isSaved"]
    assert not walk.download("events")["trial"]["isSaved"]
    edited = walk.download()
    assert edited["trial"]["isSaved"]
    assert walk.ask("undo")["trial"]["redo"] == "Delete Left Foot Strike at 0.250 s"
    assert walk.download()["content"] == original
    assert walk.ask("redo")["trial"]["isSaved"]
    assert walk.download()["content"] == edited["content"]
    walk.ask("undo")
    assert walk.edit("crop", first=1, last=9)["trial"]["redo"] == ""


def test_a_preview_and_a_refusal_change_nothing(walk):
    changes = walk.ask("preview", edit="anonymize", options={})["changes"]
    assert changes == [str(each) for each in c3dschema.anonymize(walk.path).changes] != []
    with pytest.raises(c3dschema.C3DError) as refusal:
        c3dschema.read(walk.path).points.rename(0, "RASI")
    assert walk.edit("rename_marker", index=0, label="RASI")["error"] == str(refusal.value)
    assert "has frames 1 to 200" in walk.edit("crop", first=50, last=20)["error"]
    assert "different markers" in walk.edit("swap_markers", index=1, other=1)["error"]
    assert walk.download()["content"] == walk.path.read_bytes()


def test_remarks_come_once_and_the_name_hides_the_patient(walk):
    reply = walk.edit("anonymize", names=["Nobody"])
    assert any("Nobody" in remark for remark in reply["toReview"])
    reply = walk.edit("delete_event", index=0)
    assert (reply["toReview"], reply["trial"]["stem"]) == ([], "anonymous")


def test_a_second_crop_takes_the_frame_numbers_of_the_file(walk):
    walk.edit("crop", first=51, last=150)
    trial = walk.edit("crop", first=60, last=60)["trial"]
    assert (trial["firstFrame"], trial["frameCount"]) == (60, 1)


def test_text_stays_text_in_the_python(walk):
    label = "a'\"); raise SystemExit #\\"
    walk.edit("rename_marker", index=0, label=label)
    walk.edit("swap_markers", index=0, other=1)
    walk.edit("add_event", label=label, time=1)
    reply = walk.download(stem="../it's")
    (content,) = run_shown(reply["trial"]["python"], walk.path.parent).values()
    trial = c3dschema.read(content)
    assert trial.points.labels[1] == trial.events[-1].label == label
    assert reply["name"] == "_it's.c3d"


def test_the_second_of_two_equal_labels_is_renamed(tmp_path):
    path = tmp_path / "twice.c3d"
    path.write_bytes(demo_trial().to_bytes().replace(b"RASI", b"LASI"))
    markers = Opened(path).edit("rename_marker", index=5, label="RASI")["trial"]["markers"]
    assert markers == demo_trial().points.labels


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_exports_are_the_files_that_the_library_writes(walk, tmp_path):
    assert walk.state["trial"]["tables"] == ["points", "analog", "plates", "events"]
    files = {}
    for form in walk.state["trial"]["tables"]:
        reply = walk.download(form)
        c3dschema.export(walk.path, stream := io.BytesIO(), "csv", table=form)
        assert reply["content"] == stream.getvalue()
        files[reply["name"]] = reply["content"]
    reply = walk.download("opensim")
    with zipfile.ZipFile(io.BytesIO(reply["content"])) as archive:
        files |= {name: archive.read(name) for name in archive.namelist()}
    assert {"out.trc", "out.mot"} <= files.keys()
    assert run_shown(reply["trial"]["python"], tmp_path) == files


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_the_user_can_name_the_vertical_for_opensim(walk, tmp_path):
    reply = walk.ask("download", form="opensim", stem="out", up_axis="-x")
    c3dschema.export(walk.path, tmp_path / "out", "opensim", up_axis="-x")
    with zipfile.ZipFile(io.BytesIO(reply["content"])) as archive:
        assert archive.read("out.trc") == (tmp_path / "out.trc").read_bytes()


def test_gzip_and_tables_open(tmp_path):
    original = demo_trial().to_bytes()
    (tmp_path / "walk.c3d.gz").write_bytes(gzip.compress(original))
    packed = Opened(tmp_path / "walk.c3d.gz")
    assert (packed.state["trial"]["stem"], packed.download()["content"]) == ("walk", original)

    table = tmp_path / "heel.csv"
    table.write_text("A_x,A_y,A_z\n1,2,3\n4,5,6\n")
    refused = Opened(table)
    assert "rate" in refused.state["refusal"] and refused.state["takesTableOptions"]
    reply = Opened(table, refused.shell, rate=50, units="").download()
    assert reply["content"] == c3dschema.read_table(table, rate=50).to_bytes()
    assert run_shown(reply["trial"]["python"], tmp_path) == {"out.c3d": reply["content"]}


def test_edits_are_kept_while_another_file_is_open(walk, tmp_path):
    walk.edit("delete_event", index=0)
    demo_trial().write(tmp_path / "other.c3d")
    assert Opened(tmp_path / "other.c3d", walk.shell).state["verdict"] == [["sound", "no findings"]]
    assert len(walk.ask("open")["trial"]["events"]) == 2


def test_a_range_in_full_is_kept_within_the_trial(walk):
    walk.edit("crop", first=51, last=150)
    assert b"frame indices 0:10 of 0:100" in walk.ask("page", frames=[20, 60])["content"]
    assert walk.ask("page", frames=[1, 20])["content"] == walk.ask("page")["content"] != b""


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7 " * 200, b"\x1f\x8b\x08 cut off"])
def test_what_is_not_c3d_is_refused_in_the_words_of_the_library(tmp_path, monkeypatch, content):
    monkeypatch.chdir(tmp_path)
    Path("letter.c3d").write_bytes(content)
    with pytest.raises(c3dschema.C3DError) as refusal:
        c3dschema.read("letter.c3d")
    letter = Opened(tmp_path / "letter.c3d")
    assert (letter.state["refusal"], letter.ask("page")["content"]) == (str(refusal.value), b"")
    assert letter.ask("check")["verdict"] == [["error", "cannot be read"]]


def test_a_cut_off_file_warns_or_shows_as_far_as_it_goes(tmp_path):
    path, whole = tmp_path / "cut.c3d", demo_trial().to_bytes()
    path.write_bytes(whole[:-5000])
    with pytest.warns(c3dschema.C3DWarning) as caught:
        c3dschema.read(path)
    assert Opened(path).state["warnings"] == [str(each.message) for each in caught]
    path.write_bytes(whole[:514])
    cut = Opened(path)
    assert cut.state["refusal"] and b"cut.c3d" in cut.ask("page")["content"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_beyond_the_limit_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(shell, "MOST_BYTES", 1_000_000)
    (tmp_path / "long.c3d").write_bytes(pack(demo_trial().to_bytes() + bytes(1_000_000)))
    long = Opened(tmp_path / "long.c3d")
    assert "more than the 1 MB" in long.state["refusal"] and not long.state["hasPage"]


@pytest.mark.parametrize("page", ["app/index.html", "docs/app.md"])
def test_the_limits_are_stated(page):
    text = (build.APP.parent / page).read_text("utf-8")
    for limit in (shell.MOST_BYTES, shell.MOST_TABLE_BYTES):
        assert f"up to {limit // 1_000_000} MB" in text


def test_the_build_spares_the_index_of_another_site(tmp_path):
    (tmp_path / "index.html").write_text("<h1>Our lab</h1>")
    with pytest.raises(build.BuildError, match="is not the app's"):
        build.build(tmp_path)


@pytest.mark.slow
def test_an_unchanged_real_file_is_the_original(corpus_name):
    path = corpus.ROOT / corpus_name
    assert Opened(path).download()["content"] == path.read_bytes()
