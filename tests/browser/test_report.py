import numpy as np
import pytest
from selenium.webdriver import Keys

from c3dschema import RULES, Event, Trial, byte_map, dump, read, report
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.dump.text import value_text
from tests.support import faults
from tests.support.handmade import ENCODINGS, FLOAT, Sample, parameter

pytestmark = pytest.mark.slow

MARKUP = [
    "</script><script>window.run=1</script>",
    "<img src=x onerror=window.run=1>",
    '"><!-- bytes -->',
]
FAULTY = bytes(Sample(header={"frame_rate": 50.0}, parameters={"POINT:FRAMES": 51}))
FRAMES_RECORD = range(FAULTY.index(b"FRAMES") - 2, FAULTY.index(b"DATA_START") - 2)


def test_a_click_on_a_finding_selects_its_bytes(show):
    page = show(FAULTY).tab("findings")
    page.find(".finding", "frame-count").click()
    assert page.selected == list(FRAMES_RECORD)
    assert bytes.fromhex("".join(page.texts(".digits .selected"))) == bytes(
        FAULTY[i] for i in FRAMES_RECORD
    )
    page.find(".finding", "point-rate").click()
    assert page.selected == [20, 21, 22, 23]
    assert "header.frame_rate = 50" in page.find("#field").text


def test_a_click_on_a_byte_marks_its_field_parameter_finding_and_region(show):
    page = show(FAULTY).tab("bytes")
    page.find(".region", "records").click()
    page.find(f".digits [data-offset='{FRAMES_RECORD[-2]}']").click()
    assert page.selected == list(FRAMES_RECORD[-3:-1])
    assert page.texts(".sibling[aria-current] :is(b, code)") == ["data", "51"]
    assert page.tab("parameters").texts(".parameter[aria-current] b") == ["FRAMES"]
    assert "frame-count" in page.tab("findings").texts(".finding[aria-current]")[0]
    assert page.tab("bytes").texts(".region[aria-current] b") == ["records"]
    page.find(".sibling", "'FRAMES'").click()
    assert page.selected == list(FRAMES_RECORD[2:8])


def test_markup_from_the_file_shows_as_text(show):
    trial = Trial.from_arrays(
        np.ones((5, 3, 3)),
        point_labels=MARKUP,
        point_rate=10,
        analog=np.ones((5, 3)),
        analog_labels=MARKUP,
        events=[Event(label, 0.1) for label in MARKUP],
    )
    trial.parameters.set("MANUFACTURER:SOFTWARE", MARKUP[0], description=MARKUP[1])
    page = show(trial, title=MARKUP[1]).tab("contents")
    assert page.texts(".gap .label") == page.texts("#events td:nth-child(3)") == MARKUP
    assert page.texts("h1") == [MARKUP[1]]
    page.find("button.gap").click()
    assert MARKUP[0] in page.find("#field").text
    page.press("/", "onerror software")
    page.find(".parameter:not([hidden])").click()
    assert repr(MARKUP[0]) in page.texts(".sibling code")
    assert page.run("return [window.run, document.images.length, document.scripts.length]") == [
        None,
        0,
        4,
    ]


def test_search_looks_at_names_and_at_every_entry_of_a_value(show):
    page = show(bytes(Sample(points=200)), "#parameters")
    page.press("/", "rate")
    assert page.texts("#parameters summary b") == ["POINT", "ANALOG"]
    assert page.texts(".parameter code") == ["100", "400"]
    page.press(Keys.BACKSPACE * 4, "p199")
    assert page.texts(".parameter b") == ["LABELS"]


def test_the_page_works_by_keyboard(show):
    page = show(FAULTY).tab("findings")
    for _ in range(30):
        page.press(Keys.TAB)
        if page.run("return document.activeElement.matches('.finding')"):
            break
    page.press(Keys.DOWN, Keys.ENTER)
    assert page.selected == list(FRAMES_RECORD)
    page.press("b", Keys.RIGHT, Keys.RIGHT)
    assert page.selected == list(FRAMES_RECORD[2:8])
    page.find("#hex").send_keys(Keys.SHIFT, Keys.RIGHT)
    assert page.selected == list(FRAMES_RECORD[8:10])
    page.press(Keys.ESCAPE)
    assert "frame-count" in page.browser.switch_to.active_element.text
    page.press("g", "0x0d", Keys.ENTER)
    assert page.selected == [12, 13, 14, 15]


def test_events_plates_and_gaps_are_shown(show):
    trial = demo_trial()
    page = show(trial).tab("contents")
    assert page.texts("#events tr:nth-child(2) td")[:4] == ["0.250", "25", "Foot Strike", "Left"]
    assert page.texts("#plates td")[1:3] == ["2", "Fx1, Fy1, Fz1, Mx1, My1, Mz1"]
    row = page.find("button.gap", "RHEE")
    assert row.text.split() == ["RHEE", "12"]
    row.click()
    assert "RHEE, frame index 120" in page.find("#field").text


def assert_shows_as_dump(page, fields):
    expected = [[f.path, f.start, f.stop, value_text(f.value), f.meaning] for f in fields]
    cells = "[f.path, f.start, f.stop, f.value, f.meaning]"
    script = f"return arguments[0].map(at => fieldAt(at)).map(f => {cells})"
    assert page.run(script, [stop - 1 for _, _, stop, *_ in expected]) == expected


def with_sections(processor):
    poses = np.random.default_rng(1).normal(size=(4, 2, 4, 4))
    trial = Trial.from_arrays(-np.ones((2, 2, 3)), point_rate=10, cameras=0x8102, rotations=poses)
    return trial.convert(processor, "int")


@pytest.mark.parametrize(
    "source",
    [
        *(pytest.param(bytes(Sample(2, processor=p, storage=s)), id=p + s) for p, s in ENCODINGS),
        pytest.param(with_sections("mips"), id="sections"),
    ],
)
def test_the_page_reads_frames_as_the_schema_does(show, source):
    assert_shows_as_dump(show(source), byte_map(source).frame(1))


def test_odd_points_and_samples_are_explained_as_dump_does(show):
    file = Sample(2, points=12, parameters={"ANALOG:SCALE": [1e-7, 3e4], "ANALOG:OFFSET": [7, -9]})
    file.words[1] = [-1, 65535, 0, 255, 0x7F01, 2.5, 65536 + 259, 2.0**24, np.nan, 1, 1, 1]
    file.steps[1, 9:] = [[np.nan, np.inf, -0.0], [9999999 * 2] * 3, [2000.25, 2469130, 2e-5]]
    assert_shows_as_dump(show(bytes(file)), byte_map(bytes(file)).frame(1))


def test_entries_and_words_of_the_header_are_shown_as_dump_does(show):
    trial = demo_trial()
    mapped = byte_map(trial)
    entries = [*mapped.parameter("FORCE_PLATFORM"), *mapped.parameter("POINT:LABELS")]
    page = show(trial)
    assert_shows_as_dump(page, entries)
    for offset, words in ((1, "(word 1)"), (18, "(word 10)"), (23, "(words 11-12)")):
        meaning = page.run("return fieldAt(arguments[0]).meaning", offset)
        assert meaning.endswith(words) and meaning in dump(trial, offset=offset)


def test_a_large_file_keeps_the_bytes_that_matter(show):
    xyz = np.ones((50_000, 10, 3), np.float32)
    xyz[40_000, 4] = np.nan
    trial = Trial.from_arrays(xyz, point_labels=list("ABCDEFGHIJ"), point_rate=100)
    data, page = trial.to_bytes(), show(trial).tab("contents")
    assert len(report(trial).encode()) < 5_000_000 < len(data)
    page.find("button.gap", "E").click()
    start = trial.layout.frames_start + 40_000 * 160 + 4 * 16
    assert page.selected == list(range(start, start + 16))
    assert "".join(page.texts(".digits .selected")) == data[start : start + 16].hex()
    page.press("g", "4000000", Keys.ENTER)
    assert "c3dschema dump --offset 4000000" in page.find("#field").text
    assert "bytes are not in this page" in page.texts(".omitted")[0]
    page.press(Keys.END)
    assert page.selected[-1] == len(data) - 1


def test_chosen_frames_bring_their_bytes(show):
    trial = Trial.from_arrays(np.full((50_000, 10, 3), 7.5, np.float32), point_rate=100)
    page = show(trial, frames=slice(30_000, 31_000)).tab("bytes")
    for frame, is_held in ((30_000, True), (30_999, True), (32_000, False)):
        page.press("g", f"point 9 frame {frame}", Keys.ENTER, Keys.RIGHT * is_held)
        assert ("X = 7.5 mm" in page.find("#field").text) == is_held


def test_a_finding_says_what_it_means_who_refuses_and_what_to_run(show):
    data = faults.sample({"ANALOG:OFFSET": ([0, 0], FLOAT), "POINT:LABELS": ["A", "", "C"]})
    page = show(data, title="my walk.c3d").tab("findings")
    repair = 'c3dschema repair "my walk.c3d" -o fixed.c3d'
    assert page.texts("#effect :is(b, code)") == ["ezc3d and py-c3d refuse the file.", repair]
    first, second = page.texts(".advice")
    assert RULES["parameter-type"].explanation in first and repair in first
    assert "py-c3d refuse" in first and "py-c3d" not in second
    assert '"POINT:LABELS(2)" NAME' in second


def test_repeats_are_folded_under_the_first_and_the_cut_comes_before_all(show):
    orphans = [parameter(9, name, 1) for name in "ABC"]
    data = faults.sample({"POINT:RATE": 50.0}, records=orphans)[: 11 * 512 + 20 * 80 + 30]
    page = show(data).tab("findings")
    rules = [text.split(",")[0] for text in page.texts(".finding .aside")]
    assert rules[:3] == ["truncated", "point-rate", "parameter-orphan"]
    assert rules.count("parameter-orphan") == 1
    assert page.selected == list(range(len(data) - 30, len(data)))
    page.find("#findings summary", "2 more").click()
    assert len(page.texts("#findings details .finding")) == 2
    assert page.find("#findings .leads").get_attribute("data-frame") == "19"


@pytest.mark.parametrize("order", ["BYCOLUMN", "BYROW"])
def test_each_plate_has_a_grid_whose_cells_select_their_bytes(show, order):
    stored = np.arange(72.0).reshape(6, 6, 2)
    data = faults.plates(2, TYPE=[4, 4], CAL_MATRIX=stored, MATRIX_STORE=order)
    plates, page = read(data).force_plates, show(data, "#parameters")
    page.press("/", "force_platform")
    for name, values in (("CORNERS", "corners"), ("CAL_MATRIX", "cal_matrix")):
        row = f"[data-key$={name}] .grid"
        assert page.texts(f"{row} b:first-child") == ["Plate 1", "Plate 2"]
        expected = np.ravel([getattr(plate, values) for plate in plates]).tolist()
        assert list(map(float, page.texts(f"{row} [data-at]"))) == expected
    cells = page.browser.find_elements("css selector", f"{row} [data-at]")
    assert cells[0].rect["y"] == cells[5].rect["y"] < cells[6].rect["y"]
    page.find(f"{row} [data-at]", "71").click()
    assert "data[5, 5, 1] = 71" in page.find("#field").text and len(page.selected) == 4


def test_a_click_on_one_label_selects_just_that_label(show):
    data = bytes(Sample())
    page, start = show(data, "#parameters"), data.index(b"P0P1P2")
    page.press("/", "point:labels")
    page.find("[data-key='POINT:LABELS'] [data-at]", "P1").click()
    assert page.selected == [start + 2, start + 3]
    page.find(f".digits [data-offset='{start + 5}']").click()
    assert page.selected == [start + 4, start + 5] and page.texts(".chosen") == ["'P2'"]
    page.find(".sibling", "data").click()
    assert page.selected == list(range(start, start + 6))


def test_the_record_that_is_used_is_marked(show):
    page = show(faults.FAULTS["parameter-repeated"](), "#parameters")
    page.press("/", "point:units")
    assert page.texts(".parameter :is(.use, code)") == ["used", "'mm'", "ignored", "'m'"]


def test_search_looks_in_the_dictionary_and_marks_the_match(show):
    described = parameter(3, "CAL_MATRIX", np.eye(6), description=b"Kalibrierung")
    page = show(faults.sample(records=[described], points=200), "#parameters")
    page.press("/", "calibration matrix")
    assert page.texts(".parameter > b") == ["CAL_MATRIX"]
    assert page.texts("mark") == ["MATRIX", "calibration", "matrix"]
    page.press(Keys.BACKSPACE * 18, "p199")
    mark, row = page.find("mark").rect, page.find(".parameter:not([hidden])").rect
    assert page.texts("mark") == ["P199"] and mark["y"] < row["y"] + row["height"]


def test_go_to_takes_a_frame_a_point_or_a_word(show):
    labels = ["Ann:LHEE", "7", "frame"]
    trial = Trial.from_arrays(
        np.ones((9, 3, 3)), point_labels=labels, point_rate=10, analog=np.ones((9, 1))
    )
    trial.analog.rename(0, "Left EMG")
    page, start = show(trial).tab("bytes"), trial.layout.frames_start
    for typed, first, size in [
        ("word 10", 18, 2),
        ("Word 12", 20, 4),
        ("lhee", start, 16),
        ("frame 4", start + 4 * 52, 52),
        ("point 7", start + 4 * 52 + 16, 16),
        ("point 2", start + 4 * 52 + 32, 16),
        ("frame 8, Ann:LHEE", start + 8 * 52, 16),
        ("left emg frame 1", start + 52 + 48, 4),
    ]:
        page.press("g", typed, Keys.ENTER)
        assert page.selected == list(range(first, first + size)), typed
    page.press("g", "LHEE", Keys.ENTER)
    assert "Z = 1 mm; cameras not stated; computed" in page.find("#field").text
    page.press("g")
    for typed, complaint in [("frame 9", "0 to 8"), ("word 0", "1 to 256"), ("TOE", "a label")]:
        page.find("#goto").clear()
        page.find("#goto").send_keys(typed, Keys.ENTER)
        assert complaint in page.find("#goto").get_property("validationMessage")
