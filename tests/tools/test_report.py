import json
import re

import numpy as np
import pytest

from c3dschema import Trial, report
from c3dschema._tools.report._content import GapChart
from tests.support import corpus
from tests.support.handmade import Sample, parameter

LIMIT = 5_000_000


def test_the_page_refers_to_nothing_outside_itself():
    page = report(bytes(Sample()))
    assert "default-src 'none'" in page
    assert not re.search(r"https?:|\bsrc=(?!.data:)|url\(|@import", page)
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'href="(.*?)"', page))


def test_the_file_with_most_records_fits_whole():
    page = report(corpus.path("bigparlove.c3d"))
    assert len(page.encode()) < LIMIT
    assert page.count('class="parameter"') == 2958


def test_lists_are_shortened_to_fit_and_the_page_says_so():
    records = [parameter(1, f"N{n}", f"{n}".ljust(250, "<")) for n in range(2500)]
    sample = Sample(data_block=1400, records=records)
    front = sample.header_bytes() + b"\x01\x50\xff\x54" + sample.record_bytes()
    page = report(front.ljust(1399 * 512, b"\0") + sample.frame_bytes())
    assert len(page.encode()) < LIMIT
    assert re.search(r"room for [\d,]+ of the 2,520 records", page)


def test_gaps_are_gathered_into_columns_across_blocks():
    xyz = np.ones((100_001, 3, 3), np.float32)
    xyz[20_100:30_250, 1] = xyz[-1, 2] = np.nan
    trial = Trial.from_arrays(xyz, point_labels=["A", "B", "C"], point_rate=100)
    chart = GapChart(trial._document)
    whole, long, last = chart.rows(3)
    assert (chart.frames_per_column, chart.columns, chart.total) == (201, 498, 10_151)
    assert (whole.frames, whole.whole, whole.partial) == (0, "", "")
    assert (long.frames, long.whole, long.partial) == (10_150, "M100 0h50", "M150 0h1")
    assert long.start == trial.layout.frames_start + 20_100 * 48 + 16
    assert (last.whole, last.partial) == ("", "M497 0h1")
    assert [row.label for row in chart.rows(2)] == ["B", "C"]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (bytes(Sample(0)), "0 frames at 100 Hz"),
        (bytes(Sample(points=0)), "no gaps to chart"),
        (Trial.parameters_only().to_bytes(), "parameters only"),
        (bytes(Sample())[:30], "the file is cut off"),
        (bytes(Sample()).replace(b"\x0aT", b"\x0a?", 1), "processor byte at offset 515 is 63"),
    ],
    ids=["no frames", "no points", "parameters only", "cut header", "bad processor"],
)
def test_unusual_and_unreadable_files_get_a_page(data, expected):
    assert expected in report(data)


def test_the_command_writes_the_page_but_never_over_its_input(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "wälk.c3d"
    file.write_bytes(bytes(Sample()))
    assert run("report", file)[0] == 0
    assert (tmp_path / "wälk.report.html").read_text("utf-8") == report(file)
    printed = json.loads(run("report", file, "-o", "a.html", "--json")[1])
    assert printed["size"] == (tmp_path / "a.html").stat().st_size
    assert run("report", file, "-o", file)[0] == 2
    assert file.read_bytes() == bytes(Sample())
