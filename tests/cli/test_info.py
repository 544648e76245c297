import json

from tests.support import corpus
from tests.support.handmade import Sample


def test_the_summary(run, tmp_path):
    maker = {
        "MANUFACTURER:COMPANY": "Acme",
        "MANUFACTURER:SOFTWARE": "Cap",
        "MANUFACTURER:VERSION": [2, 1],
    }
    sample = Sample(processor="dec", parameters={"POINT:USED": 4, **maker})
    sample.words[:6, 1] = -1
    (path := tmp_path / "a.c3d").write_bytes(bytes(sample))
    status, out, err = run("info", path)
    assert (status, err) == (0, "")
    for fact in (
        "Acme Cap 2.1",
        "dec float",
        "0.500 s",
        "100 Hz",
        "400 Hz",
        "P0, P1, P2",
        "A0, A1",
        "P1 6",
        "point-count",
    ):
        assert fact in out
    facts = json.loads(run("info", path, "--json")[1])
    assert (facts["frames"], facts["points"]["gaps"]) == (50, [0, 6, 0])
    assert facts["findings"][0]["rule"] == "point-count"


def test_it_fits_one_screen(run, corpus_name):
    status, out, _ = run("info", corpus.path(corpus_name))
    assert status == 0 and len(out.splitlines()) <= 24


def test_text_from_a_file_stays_text(run, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("TERM", "dumb")
    labels = ["\x1b[2J", "[red]x[/red]", "a\nb"]
    (path := tmp_path / "a.c3d").write_bytes(bytes(Sample(parameters={"POINT:LABELS": labels})))
    out = run("info", path)[1]
    assert r"\x1b[2J, [red]x[/red], a\nb" in out and "\x1b" not in out
