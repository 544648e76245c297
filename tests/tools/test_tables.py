import io
import random
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import c3dschema
from c3dschema import C3DError, C3DWarning, Trial, read_table
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.tables import _numbers, text as table_text
from c3dschema._tools.tables.dialects import DIALECTS
from c3dschema._tools.tables.renames import renames_in
from tests.support import corpus, tables

CSV = """time,LASI_x,LASI_y,LASI_z,Hüfte_x,Hüfte_y,Hüfte_z,EMG1
0,1234.5,-2.25,950.125,10.5,20,30,0.001
0.01,1235.75,-2.5,951.5,,,,-0.25
0.02,1236.125,-2.75,952,11.5,21,31,0.5
"""
TRC = """PathFileType,4,(X/Y/Z),walk.trc
DataRate,CameraRate,NumFrames,NumMarkers,Units
100.0,100.0,3,2,mm
Frame#,Time,LASI,,,Hüfte,,
,,X1,Y1,Z1,X2,Y2,Z2

1,0,1234.5,-2.25,950.125,10.5,20,30
2,0.01,1235.75,-2.5,951.5,,,
3,0.02,1236.125,-2.75,952,11.5,21,31
"""
XYZ = [
    [[1234.5, -2.25, 950.125], [10.5, 20, 30]],
    [[1235.75, -2.5, 951.5], [np.nan] * 3],
    [[1236.125, -2.75, 952], [11.5, 21, 31]],
]


def table(text, **options):
    return read_table(text.encode(), **options)


def german(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


SAVED = {
    "as it is": str.encode,
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "trailing tabs": lambda text: text.replace(",", "\t").replace("\n", "\t\t\n").encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "UTF-8 mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: text.replace("ü", "u\u0308").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: german(text).encode("cp1252"),
    "decimal commas and tabs": lambda text: german(text).replace(";", "\t").encode(),
    "quoted decimal commas": lambda text: (
        re.sub(r"[^;\n]+", r'"\g<0>"', german(text)).replace(";", ",").encode()
    ),
    "thousands": lambda text: german(text).replace("123", "1.23").encode(),
    "thousands by spaces": lambda text: german(text).replace("123", "1\xa023").encode(),
    "separator line": lambda text: f"sep=;\n{german(text)}".encode(),
    "title": lambda text: f"Walk 3, barefoot,,\n2024\nAge,30\n,,,\n{text}".encode(),
    "empty rows": lambda text: text.replace("\n", "\n,,,,\n \n").encode(),
    "spaces": lambda text: text.replace(",", " , ").encode(),
    "named gaps": lambda text: text.replace("951.5,,,", "951.5,NaN,#N/A,-nan(ind)").encode(),
    "short rows": lambda text: text.replace("951.5,,,\n", "951.5\n").encode(),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("text", [CSV, TRC], ids=["csv", "trc"])
def test_however_a_table_is_saved_it_gives_the_same_trial(text, way):
    trial = read_table(SAVED[way](text))
    assert trial.points.labels == ["LASI", "Hüfte"]
    assert (trial.points.rate, trial.first_frame, trial.points.units) == (100, 1, "mm")
    assert_array_equal(trial.points.xyz, XYZ)
    assert trial.to_bytes() == table(text).to_bytes()


def test_columns_make_points_and_channels():
    names = "Time (ms),a.X,a.Y,a.Z,b z [m],b y [m],b x [m],Fx,Fy,Fz (N),c_x,c_y,'=1,t"
    trial = table(f"{names}\n" + "".join(f"{t},1,2,3,4,5,6,7,8,9,10,11,12,13\n" for t in (10, 15)))
    assert (trial.points.labels, trial.points.units) == (["a", "b"], "m")
    assert trial.points.xyz[0].tolist() == [[1, 2, 3], [6, 5, 4]]
    assert trial.analog.labels == ["Fx", "Fy", "Fz (N)", "c_x", "c_y", "=1", "t"]
    assert trial.analog.units[:3] == ["", "", "N"]
    assert trial.analog.values[0].tolist() == [7, 8, 9, 10, 11, 12, 13]
    assert (trial.points.rate, trial.points.times[0]) == (200, 0.01)
    assert len(table(CSV, channels_only=True).analog) == 7


def test_units_are_converted_or_declared():
    assert_allclose(table(TRC, units="m").points.xyz, np.array(XYZ) / 1000)
    declared = table(CSV, units="m")
    assert (declared.points.units, declared.points.xyz[0, 0, 0]) == ("m", 1234.5)
    mixed = table(
        "time,a_x,a_y,a_z,b_x,b_y,b_z,k_x,k_y,k_z\ns,mm,mm,mm,m,m,m,deg,deg,deg\n"
        + "0,1,1,1,2,2,2,3,3,3\n1,1,1,1,2,2,2,3,3,3"
    )
    assert mixed.points.xyz[0, :, 0].tolist() == [1, 2000, 3]
    assert (mixed.points.kinds[2], mixed.points.unit("k")) == ("angle", "deg")


def test_labels_above_axes_with_subframes_and_a_rate_of_their_own():
    head = "Devices\n1000\n,,Ann:LASI,,,\nFrame,Sub Frame,X,Y,Z,EMG\n,,mm,mm,mm,V\n"
    rows = "".join(f"{3 + n // 2},{n % 2},1,2,3,{n}\n" for n in range(4))
    trial = table(head + rows)
    assert (trial.points.labels, trial.analog.labels, trial.analog.units) == (
        ["Ann:LASI"],
        ["EMG"],
        ["V"],
    )
    assert (trial.points.rate, trial.first_frame, trial.frame_count) == (1000, 5, 4)


@pytest.mark.parametrize(
    ("rate", "decimals", "count"),
    [
        (400, 3, 900),
        (600, 4, 451),
        (120, 3, 4),
        (62.5, 3, 3),
        (60 / 1.001, 6, 500),
        (0.5, 0, 3),
        (1925.926, 7, 5000),
    ],
)
def test_the_rate_comes_from_rounded_times(rate, decimals, count):
    trial = table(
        "time,a\n" + "".join(f"{(at + 7) / rate:.{decimals}f},1\n" for at in range(count))
    )
    assert (trial.analog.rate, trial.first_frame) == (np.float32(rate), 8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,a\n0,1\n0.01,1\n0.02,1\n0.04,1\n0.05,1", "uneven: line 5 is at 0.04 s"),
        ("time,a\n0,1\n0.01,1\n0.01,1\n0.02,1\n0.03,1", "uneven: line 4"),
        ("time,a\n0.02,1\n0.01,1\n0,1", "uneven: line 3"),
        ("time,a\n0,1\n0.1,1\n0.25,1\n0.3,1\n0.4,1", "uneven: line 4"),
        ("time,a\n0,1\n,1\n0.02,1", "line 3 has no time"),
        ("time,a\n0,1", "one row cannot show the rate"),
        ("a,b\n1,2\n3,4", "no time column and states no rate"),
        ("Rate,10\nframe,b\n3,2\n1,4", "line 4 has frame 1 after 3"),
        ("Rate,10\nframe,b\n1,2\n900000000,4", "would be spread over 900,000,000 frames"),
        ("time (beats),a\n0,1\n1,2", "'beats', which is not a known unit"),
        ("Left EMG Right EMG\n1.5 2.5\n1.5 2.5", "line 1 has 4 words for 2 columns"),
        ("0,1\n0.01,2\n0.02,3", "line 1 has numbers, but no line above names"),
        ("time,a\n0,1\n0.01,#DIV/0!", r"line 3, column 'a': '#DIV/0!' is not a number"),
        ("time,a\n0,1_0\n1,2", "line 2, column 'a'"),
        ("time,a\n0,(2)\n1,(3)", "line 2, column 'a'"),
        ("time,a\n0,1\n1,1e39", "line 3, column 'a': 1e.39 is more than"),
        ("time,a\n0,00,1,5\n0,01,1,5", "line 2 has 4 cells"),
        ("time;a\n1;1,234\n2;5,678", "line 2: 1,234 may be 1.234 or 1234"),
        ("time;a\n0,5;1,5\n1,0;2.5", "line 3, column 'a': '2.5' is not a number with ','"),
        ("time,a\n0,1\n1,2\ntime,b\n0,3", "line 4, column 'time'"),
        ("time\n0\n1", "no columns but those of time"),
        (
            TRC.replace("100.0,100.0", "60,60"),
            "stated as 60 Hz, but the times from line 7 on give 100",
        ),
        (TRC[:70], "cut off"),
        (TRC + "4,0.03,1,2,3,4,5,6,7\n", "line 10 has 7 coordinates"),
        ("DataType=Vec3\nendheader\ntime\ta\n0\t1,2,3", "of type vec3"),
        ("PK\x03\x04", "workbook"),
        (" \n", "empty"),
    ],
)
@pytest.mark.filterwarnings("ignore:the header announces")
def test_what_is_ambiguous_or_uneven_is_refused_with_its_line(text, message):
    with pytest.raises(C3DError, match=message):
        table(text)


@pytest.mark.parametrize(
    ("text", "options", "message", "first_values"),
    [
        ("time,a\n0,1\n1,2\n2.5,3", {"rate": 1}, "uneven: line 4", [1]),
        ("Rate,10\na,b\n1,2\n,\n3,4", {}, "1 blank row read as a gap; the first is line 4", [1, 2]),
        (
            "Units: mV\ntime,a\n0,1\n1,2",
            {},
            "not understood, and is ignored: line 1, 'Units: mV'",
            [1],
        ),
        ("time,x_a1,y_a1,z_a1\n0,1,2,3\n1,1,2,3", {}, "give columns='{axis}_{name}'", [1, 2, 3]),
        ("time,a,note\n0,1,ok\n1,2,ok", {}, "text are left out: 'note'", [1]),
        ("time,a,a\n0,1,2\n1,3,4", {}, "labelled 'a#2'", [1, 2]),
        ("time,a\n-5,1\n-4,2", {}, "becomes frame 1", [1]),
        ("time,a\n0.25,1\n1.25,2", {}, "moved by -0.25 of a row", [1]),
        ("time,a,b\n0,1,2\n1,3", {}, "line, 3, is short", [1, 2]),
        ("time,a,p_x,p_y,p_z\n0,1,1,,3\n1,1,1,2,3\n", {}, "'p' at line 2", [1]),
    ],
)
def test_what_is_changed_or_left_out_warns(text, options, message, first_values):
    with pytest.warns(C3DWarning, match=message):
        assert table(text, **options).analog.values[0].tolist() == first_values


def test_options_settle_what_a_table_leaves_open():
    text = "a;Бедро\n1,234;2\n5,678;3".encode("cp1251")
    trial = read_table(text, rate=50, decimal=",", encoding="cp1251")
    assert trial.analog.labels == ["a", "Бедро"]
    assert (trial.analog.rate, trial.analog[0][0]) == (50, np.float32(1.234))
    with pytest.warns(C3DWarning, match="line 1 is not UTF-8"):
        assert read_table(text, rate=50, decimal=".").analog[0][0] == 1234


def test_a_trc_may_miscount_its_frames_and_have_unnamed_markers():
    text = TRC.replace("100.0,3,", "100.0,900,").replace("951.5,,,", "951.5,,,,,,,7,8,9")
    with pytest.warns(C3DWarning, match="announces 900 rows"):
        trial = table(text)
    assert trial.points.labels == ["LASI", "Hüfte", "#3", "#4"]
    assert trial.points.valid[:, 3].tolist() == [False, True, False]


def test_ground_reactions_come_in_as_channels_and_merge_with_their_markers(tmp_path):
    c3dschema.export(demo_trial().crop(20, 90), tmp_path / "walk", "opensim")
    markers, forces = (read_table(tmp_path / f"walk.{suffix}") for suffix in ("trc", "mot"))
    assert (len(forces.points), forces.analog.units[::3]) == (0, ["N", "m", "Nm"])
    both = markers.merge(forces)
    assert (both.first_frame, both.frame_count, both.analog.rate) == (21, 70, 1000)
    assert both.analog["ground_force_1_vy"][300] == demo_trial().analog["Fz1"][500]
    spaced = (tmp_path / "walk.mot").read_text().replace("\t", "  ")
    assert read_table(io.StringIO(spaced)).to_bytes() == forces.to_bytes()


def test_a_dataframe_keeps_its_times_units_and_gaps():
    trial = demo_trial().crop(100, 150)
    trial.points.set("Knee", np.ones((50, 3)), kind="angle")
    again = read_table(trial.convert_units("m").to_pandas())
    assert (again.first_frame, again.points.rate, again.points.units) == (101, 100, "m")
    assert again.points.kinds == trial.points.kinds
    assert_allclose(again.convert_units("mm").points.xyz, trial.points.xyz, rtol=1e-6)
    channels = read_table(trial.to_pandas("analog")).analog
    assert (channels.labels, channels.units) == (trial.analog.labels, trial.analog.units)
    assert len(read_table(trial.to_pandas("plates")).analog) == 12


def test_other_dataframes():
    columns = pd.MultiIndex.from_product([["LASI"], ["x", "y", "z"]])
    stamps = pd.date_range("2020-01-01", periods=3, freq="20ms")
    trial = read_table(pd.DataFrame(np.eye(3), stamps, columns))
    assert (trial.points.labels, trial.points.rate) == (["LASI"], 50)
    nullable = pd.DataFrame({"a": pd.array([1, None], "Int64"), "b": ["1.5", "2"]})
    assert_array_equal(read_table(nullable, rate=5).analog.values, [[1, 1.5], [np.nan, 2]])
    assert table(pd.DataFrame({"a": [5, 6]}).to_csv(), rate=5).analog.labels == ["a"]
    with pytest.raises(C3DError, match="row index 1, column 'a': 'x' is not a number"):
        read_table(pd.DataFrame({"a": [1, "x"]}), rate=5)


def test_the_limits_hold(monkeypatch):
    with pytest.raises(C3DError, match="the limit is 20,000"):
        table(",".join(f"c{n}" for n in range(20_001)) + "\n1,2\n", rate=1)
    with pytest.raises(C3DError, match="almost empty"):
        table(",".join(f"c{n}" for n in range(5000)) + "\n1,2" * 5000, rate=1)
    monkeypatch.setattr(_numbers, "MAX_CELLS", 20)
    with pytest.raises(C3DError, match="over 20 cells by line 4"):
        table(CSV)
    monkeypatch.setattr(table_text, "MAX_BYTES", 50)
    with pytest.raises(C3DError, match="the table is over"):
        read_table(io.BytesIO(CSV.encode()))
    with pytest.raises(C3DError, match="expected a path"):
        read_table(5)


@given(
    xyz=arrays(
        np.float32,
        st.tuples(st.integers(2, 6), st.integers(1, 3), st.just(3)),
        elements=st.floats(-1e6, 1e6, width=32),
    ),
    gaps=st.sets(st.tuples(st.integers(0, 5), st.integers(0, 2))),
    rate=st.sampled_from([25, 59.94, 100, 119.88, 2000]),
    first_frame=st.integers(1, 5000),
    format=st.sampled_from(["csv", "trc"]),
    way=st.sampled_from(["as it is", "CRLF", "UTF-16", "decimal commas", "title", "empty rows"]),
)
@pytest.mark.filterwarnings("ignore:the lab's vertical", "ignore:POINT.UNITS is mm")
@pytest.mark.filterwarnings("ignore:.* with a jump to exactly 0")
def test_what_is_exported_reads_back(xyz, gaps, rate, first_frame, format, way):
    for frame, point in gaps:
        xyz[frame % len(xyz), point % xyz.shape[1]] = np.nan
    trial = Trial.from_arrays(xyz, point_rate=rate, first_frame=first_frame)
    c3dschema.export(trial, stream := io.StringIO(), format)
    again = read_table(SAVED[way](stream.getvalue().replace("\t", ",")))
    assert (again.points.labels, again.first_frame) == (trial.points.labels, first_frame)
    assert again.points.rate == pytest.approx(rate, rel=1e-6)
    assert_array_equal(again.points.xyz, xyz)


def damaged(data, rng):
    pieces = [
        b",",
        b";",
        b"\t",
        b"\n",
        b'"',
        b"\0",
        b"\xff",
        b"-",
        b"e99",
        b"nan",
        b"time",
        b"_x",
        b" (ms)",
    ]
    pieces += [
        b"endheader\n",
        b"DataRate",
        b"Frame#",
        b"Sub Frame",
        b".",
        b"0",
        b"9" * 30,
        b"X,Y,Z",
        b"",
    ]
    for _ in range(rng.randint(1, 5)):
        start = rng.randrange(len(data) + 1)
        data = data[:start] + rng.choice(pieces) + data[start + rng.choice([0, 0, 1, 4, 40]) :]
    return data


def fuzz(seed, count):
    """How many damaged tables give a trial. Any error but a `C3DError` fails."""
    rng, trials = random.Random(seed), 0
    mot = "a\nnRows=3\nendheader\n" + CSV.replace(",", "\t")
    seeds = [save(text) for save in SAVED.values() for text in (CSV, TRC, mot)]
    seeds += [text.encode() for text in tables.SAMPLES.values()] * 4
    for _ in range(count):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", C3DWarning)
            try:
                trial = read_table(
                    damaged(rng.choice(seeds), rng),
                    rate=rng.choice([None, None, 100]),
                    dialect=rng.choice([*DIALECTS, *[None] * 100]),
                    interpolate=rng.random() < 0.2,
                )
            except C3DError:
                continue
        trials += c3dschema.read(trial.to_bytes(), strict=True).frame_count > 0
    return trials


@pytest.mark.slow
def test_a_damaged_table_gives_a_trial_or_an_error():
    assert 200 < fuzz(0, 3000) < 2800


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
@pytest.mark.parametrize("format", ["csv", "trc"])
def test_every_real_file_reads_back_from_its_export(corpus_name, format):
    trial = c3dschema.read(corpus.path(corpus_name))
    points = trial.points.find("marker") if format == "trc" else list(trial.points)
    if format == "trc" and not points:
        with pytest.raises(C3DError, match="no marker"):
            c3dschema.export(trial, io.StringIO(), format)
        return
    c3dschema.export(trial, stream := io.BytesIO(), format)
    # One row of CSV cannot hold a rate.
    rate = trial.points.rate if trial.frame_count == 1 and format == "csv" else None
    again = read_table(stream.getvalue(), rate=rate)
    if points:
        # TRC cannot hold a space in a label.
        labels = [label.replace(" ", "_") for label in points] if format == "trc" else points
        assert again.points.labels == labels
        assert again.points.rate == trial.points.rate
        assert_array_equal(again.points.xyz, trial.points[points])
    elif len(trial.analog):
        assert again.analog.labels == trial.analog.unique_labels
        assert again.analog.rate == pytest.approx(trial.analog.rate, rel=1e-7)
        assert_array_equal(again.analog.values, trial.analog.values)
    else:
        assert_array_equal(
            again.analog.values, trial.rotations.matrices[..., :3, :].reshape(again.frame_count, -1)
        )


REAL_TABLES = {
    "btk/Unnamed.trc": (400, 1, 882, 10),
    "btk/UpperLimbStatic.trc": (100, 1, 146, 36),
    "opensim/dataWithBlanksForMissingMarkers.trc": (250, 1, 464, 40),
    "opensim/dataWithEformat.trc": (119.88012, 2, 5, 14),
    "opensim/dataWithNaNsOfDifferentCases.trc": (250, 1, 5, 14),
    "opensim/exampleFormat.trc": (100, 2, 5, 3),
    "opensim/subject01_walk1_grf.mot": (600, 451, 451, 0),
    "opensim/walk_free_01.trc": (60, 185, 73, 41),
    "pyomeca/markers.trc": (100, 1, 93, 51),
}


@pytest.mark.filterwarnings("ignore:the header announces")
@pytest.mark.parametrize("name", REAL_TABLES)
def test_real_tables_have_the_values_that_pandas_finds(name):
    corpus.require()
    path, (rate, *counts) = corpus.ROOT.parent / "tables" / name, REAL_TABLES[name]
    trial, is_mot = read_table(path), name.endswith(".mot")
    assert [trial.first_frame, trial.frame_count, len(trial.points)] == counts
    assert trial.points.rate == np.float32(rate)
    separator = "," if "pyomeca" in name else "\t"
    cells = pd.read_csv(
        path, sep=separator, skiprows=6 if is_mot else 5, names=range(200), dtype=str
    )
    numbers = cells.apply(pd.to_numeric, errors="coerce").dropna(how="all").to_numpy(np.float32)
    ours = trial.analog.values if is_mot else trial.points.xyz.reshape(trial.frame_count, -1)
    numbers = numbers[:, 1 if is_mot else 2 :]
    assert_array_equal(ours, numbers[:, : ours.shape[1]])
    assert np.isnan(numbers[:, ours.shape[1] :]).all()


@pytest.mark.parametrize(
    "saved",
    [
        b"LASI,L_ASIS\nRASI,H\xc3\xbcfte R\n",
        b"Old name;New name\r\nLASI;L_ASIS\r\n;\r\nRASI ; H\xfcfte R;",
        "My map\n\nnote\tnew\told\nx\tL_ASIS\tLASI\n\tHüfte R\tRASI".encode("utf-16"),
        "# by hand\nLASI = L_ASIS\nRASI = Hüfte R".encode("utf-8-sig"),
        b'{"LASI": "L_ASIS", "RASI": "H\\u00fcfte R"}',
    ],
)
def test_a_rename_map_is_read_however_it_is_saved(saved, tmp_path):
    (tmp_path / "map.csv").write_bytes(saved)
    expected = {"LASI": "L_ASIS", "RASI": "Hüfte R"}
    assert (
        renames_in(str(tmp_path / "map.csv")) == renames_in("LASI=L_ASIS, RASI=Hüfte R") == expected
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B\nA,C", "line 2: 'A' is to become both"),
        ("A,B\nC,", "line 2"),
        ("A,B,C", "line 1"),
        ("{1}", "JSON"),
    ],
)
def test_an_unclear_rename_map_is_refused(text, message, tmp_path):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(C3DError, match=message):
        renames_in(str(tmp_path / "map.csv"))


MOTIVE = """Format Version,1.23,Take Name,walk,Export Frame Rate,120.000000,Length Units,Meters

,Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Marker,Marker,Marker
,Name,Wand,Wand,Wand,Wand,Wand,Ann:LASI,Ann:LASI,Ann:LASI
,ID,1,1,1,1,1,2,2,2
,,Rotation,Rotation,Rotation,Rotation,Mean Marker Error,Position,Position,Position
Frame,Time (Seconds),X,Y,Z,W,,X,Y,Z
0,0.000000,0,0,0,1,0.001,0.1,0.9,0.3
1,0.008333,0,0,0,1,0.002,,,
"""


def test_motive_names_its_columns_and_its_unit_above():
    trial = table(MOTIVE)
    assert (trial.points.labels, trial.points.units) == (["Ann:LASI"], "m")
    assert trial.points.rate == 120
    assert_allclose(trial.points.xyz[:, 0], [[0.1, 0.9, 0.3], [np.nan] * 3], rtol=1e-6)
    assert trial.analog.labels[3:] == ["Wand RotationW", "Wand Mean Marker Error"]


@pytest.mark.parametrize(
    ("names", "clocks"),
    [
        ("", ["", ""]),
        ("", ["1,0,", "2,0.005,"]),
        ("Frame,Time,A X,A Y,A Z,B X,B Y,B Z\n", ["1,0,", "2,0.005,"]),
    ],
)
def test_qualisys_lists_its_markers_and_writes_gaps_as_zeros(names, clocks):
    head = "NO_OF_FRAMES,2\nNO_OF_MARKERS,2\nFREQUENCY,200\nMARKER_NAMES,A,B\n"
    rows = f"{clocks[0]}1.5,2,3,4,5,6\n{clocks[1]}0.000,0.000,0.000,4,0,6\n"
    trial = table((head + names + rows).replace(",", "\t"))
    assert (trial.points.labels, trial.points.rate, len(trial.analog)) == (["A", "B"], 200, 0)
    assert_array_equal(trial.points.xyz, [[[1.5, 2, 3], [4, 5, 6]], [[np.nan] * 3, [4, 0, 6]]])


DEVICES = """Devices
1000
,,Plate 1,,Plate 2,
Frame,Sub Frame,Fx,Fy,Fx,Fy
,,N,N,N,N
1,0,1,2,3,4
1,1,5,6,7,8
"""


def test_channels_of_one_name_are_told_apart_by_their_device():
    assert table(DEVICES).analog.labels == ["Plate 1.Fx", "Plate 1.Fy", "Plate 2.Fx", "Plate 2.Fy"]
    with pytest.raises(C3DError, match="line 9, 'More', seems to start a second table"):
        table(f"{DEVICES}\nMore\n100\nFrame,Sub Frame,X,Y,Z\n1,0,1,2,3\n")


@pytest.mark.parametrize("time", ["time", "X[s]"])
@pytest.mark.parametrize("read", [table, lambda text: read_table(pd.read_csv(io.StringIO(text)))])
def test_each_channel_may_have_its_own_column_of_the_same_time(time, read):
    head = f"{time},EMG,{time},ACC\n0,1,0,2\n"
    assert read(f"{head}0.001,3,0.001,4\n").analog.labels == ["EMG", "ACC"]
    with pytest.warns(C3DWarning, match="1 channel at 100 Hz interpolated to 1000 Hz"):
        values = read(f"{head}0.001,3,0.01,4\n").analog.values
    assert_allclose(values, [[1, 2], [3, 2.2]])


def test_columns_of_two_levels_as_pandas_saves_them():
    columns = pd.MultiIndex.from_product([["A", "B"], ["x", "y", "z"]])
    frame = pd.DataFrame(np.arange(12.0).reshape(2, 6), pd.Index([0, 0.01], name="time"), columns)
    trial = table(frame.to_csv())
    assert (trial.points.labels, trial.points.rate) == (["A", "B"], 100)
    assert_array_equal(trial.points.xyz.reshape(2, 6), frame)
