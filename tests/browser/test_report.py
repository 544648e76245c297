import numpy as np
import pytest
from selenium.webdriver import Keys

from c3dschema import Event, Trial, byte_map, report
from c3dschema._tools.demo import demo_trial
from tests.support.handmade import ENCODINGS, Sample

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
    fields = list(byte_map(source).frame(1))
    script = "return arguments[0].map(fieldAt).map(f => [f.path, f.start, f.stop, Number(f.value)])"
    expected = [[f.path, f.start, f.stop, pytest.approx(f.value, rel=1e-6)] for f in fields]
    assert show(source).run(script, [field.stop - 1 for field in fields]) == expected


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
