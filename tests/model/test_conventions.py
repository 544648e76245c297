"""What numpy, xarray, notebooks and shells expect of a library."""

import gzip
import pickle
from html.parser import HTMLParser

import numpy as np
import pytest
import xarray as xr

import c3dschema
from c3dschema import C3DWarning, Event
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.xarray_backend import C3DBackend
from tests.support import corpus, faults

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def trial():
    return demo_trial()


@pytest.mark.parametrize("integer", [np.int8, np.uint8, np.int64, np.uint64])
def test_numpy_integers_are_indices(trial, integer):
    one, some = integer(1), np.array([0, 1], integer)
    assert np.array_equal(trial.points[one], trial.points[1], equal_nan=True)
    assert np.array_equal(trial.analog[some], trial.analog.values[:, :2])
    assert trial.events[one] == trial.events[1]
    assert trial.force_plates[integer(0)].index == 0
    assert trial.crop(one, integer(127)).to_bytes() == trial.crop(1, 127).to_bytes()
    assert [part.frame_count for part in trial.chunks(integer(120))] == [120, 80]
    assert trial.select(points=some).points.labels == trial.points.labels[:2]
    mapped = c3dschema.byte_map(trial)
    assert mapped.at(one) == mapped.at(1) and mapped.read(one, integer(3)) == mapped.read(1, 3)
    assert list(mapped.frame(integer(127))) == list(mapped.frame(127))
    trial.first_frame = integer(127)
    assert type(trial.first_frame) is int and trial.first_frame == 127


def test_xarray_opens_a_file_by_its_name(trial, tmp_path):
    if "c3dschema" not in xr.backends.list_engines():
        pytest.skip("the package is not installed, so it has no entry point")
    trial.write(tmp_path / "walk.C3D")
    (tmp_path / "walk.c3d.gz").write_bytes(gzip.compress(trial.to_bytes()))
    for name in (tmp_path / "walk.C3D", str(tmp_path / "walk.c3d.gz")):
        xr.testing.assert_identical(xr.open_dataset(name, decode_times=False), trial.to_xarray())
    with (tmp_path / "walk.C3D").open("rb") as stream:
        dataset = xr.open_dataset(stream, engine="c3dschema", drop_variables="analog")
    assert set(trial.to_xarray()) - set(dataset) == {"analog"}


def test_the_xarray_backend_leaves_other_files_alone():
    assert not any(map(C3DBackend().guess_can_open, ["a.nc", "a.gz", "", b"bytes", {}]))


class Page(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += f"{data}|"


def test_notebooks_get_tables_with_the_files_text_escaped(trial):
    trial.points.rename(0, MARKUP)
    trial.events.append(Event(MARKUP, 99))
    trial.parameters.set("LAB:NOTE", MARKUP, description=MARKUP)
    finding = c3dschema.Finding("rule", c3dschema.Severity.NOTE, MARKUP, 0)
    findings = c3dschema.validate(trial)
    findings.append(finding)
    for shown in (trial, trial.parameters, findings, finding):
        page = Page(shown)
        assert MARKUP in page.text and "table" in page.tags and "img" not in page.tags
    assert "Frames|200|from 1 at 100 Hz, 2 s|" in Page(trial).text
    assert "RATE|float|100|" in Page(trial.parameters).text
    assert Page(trial.findings).text == "No findings|"
    assert type(pickle.loads(pickle.dumps(findings))) is list


def test_notebooks_get_a_grid_for_each_plate():
    matrices = np.arange(72.0).reshape(6, 6, 2)
    parameters = c3dschema.read(faults.plates(2, TYPE=[4, 4], CAL_MATRIX=matrices)).parameters
    for shown in (parameters, parameters["FORCE_PLATFORM:CAL_MATRIX"]):
        assert "Plate 2|Fx|Fy|Fz|Mx|My|Mz|Fx|1|3|5|7|9|11|Fy|13|" in Page(shown).text
    assert "Plate 1|X|Y|Z|Corner 1|500|500|0|Corner 2|0|500|0|" in Page(parameters).text
    assert parameters["POINT:RATE"]._repr_html_() is None


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_every_real_file_shows_without_its_frames(corpus_name):
    with c3dschema.open(corpus.ROOT / corpus_name) as trial:
        pass
    for shown in (trial, trial.parameters, trial.findings):
        assert "table" in Page(shown).tags and shown._repr_html_().encode()


def test_tab_completes_labels_and_parameter_names(trial):
    completer = pytest.importorskip("IPython.core.completer")
    completing = completer.IPCompleter(namespace={"trial": trial}, global_namespace={})
    for typed, wanted in [
        ('trial.points["LAS', "LASI"),
        ('trial.analog["EM', "EMG1"),
        ('trial.parameters["POINT:RA', "RATE"),
    ]:
        with completer.provisionalcompleter():
            assert any(wanted in each.text for each in completing.completions(typed, len(typed)))


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("val", "validate"), ("convert --in-p", "--in-place"), ("params s", "set")],
)
def test_a_shell_completes_commands_and_options(typed, offered, monkeypatch, capsys):
    monkeypatch.setenv("_C3DSCHEMA_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"c3dschema {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    with pytest.raises(SystemExit):
        c3dschema.cli.main([])
    assert capsys.readouterr().out.split() == [offered]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("point_labels", "points.labels"),
        ("marker_names", "points.labels"),
        ("labels", "points.labels"),
        ("xyz", "points.xyz"),
        ("point_rate", "points.rate"),
        ("analog_units", "analog.units"),
        ("analog_data", "analog.values"),
        ("analogs", "analog"),
        ("event", "events"),
        ("firstframe", "first_frame"),
    ],
)
def test_a_near_miss_names_the_right_attribute(trial, name, meant):
    with pytest.warns(C3DWarning, match=rf"changes nothing in the file: see trial\.{meant}$"):
        setattr(trial, name, [])


def test_a_users_own_attributes_are_welcome(trial):
    own = ["name", "subject", "condition", "notes", "description", "path", "side", "time", "mass"]
    for name in own:
        setattr(trial, name, name)
    assert [getattr(pickle.loads(pickle.dumps(trial)), name) for name in own] == own


def test_a_part_keeps_no_attribute(trial):
    with pytest.warns(C3DWarning, match="did you mean labels"):
        trial.points.label = ["A"]
    with pytest.warns(C3DWarning, match="did you mean labels"):
        trial.analog.names = ["A"]
    with pytest.warns(C3DWarning, match="did you mean units"):
        trial.points.unit = "m"
    with pytest.raises(AttributeError, match=r"trial\.resample"):
        trial.points.rate = 50
    with pytest.raises(AttributeError, match="cannot be replaced"):
        trial.points = []
    with pytest.warns(C3DWarning, match="set with brackets"):
        trial.parameters.MASS = 70
