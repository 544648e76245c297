import json

import pytest

import c3dschema
from c3dschema._tools.demo import demo_trial
from tests.support.drops import drop_trial


@pytest.fixture
def drops(tmp_path):
    trial = drop_trial({"Fz": 0.01, "noise": None}, (1.5, 11.5), true_rate=59.94)
    trial.write(tmp_path / "drops.c3d")
    return tmp_path / "drops.c3d"


def test_it_reports_latency_and_drift(run, drops):
    status, out, _ = run("sync", drops, "--marker", "BALL")
    assert status == 0
    assert "2 drops" in out and "ran at 59.94" in out and "noise  no impact found" in out
    (channel,) = json.loads(run("sync", drops, "--marker=BALL", "--channels=Fz", "--json")[1])[
        "channels"
    ]
    assert channel["latency"] == pytest.approx(0.0115, abs=1 / 1200)


def test_it_writes_a_copy_without_the_latency(run, drops):
    output = drops.with_name("fixed.c3d")
    assert run("sync", drops, "--marker", "BALL", "-o", output)[0] == 0
    assert c3dschema.sync(output, "BALL").latencies == pytest.approx({"Fz": 0}, abs=1 / 1200)
    assert run("sync", output, "--latency", "0.05", "--channels", "noise", "--in-place")[0] == 0
    assert c3dschema.read(output).parameters["ANALOG_SHIFT:LABELS"].value == ["Fz", "noise"]


def test_no_impact_is_a_negative_verdict_and_writes_nothing(run, drops):
    output = drops.with_name("fixed.c3d")
    assert run("sync", drops, "--marker", "BALL", "--channels", "Fz,noise", "-o", output)[0] == 1
    demo_trial().write(drops)
    status, out, _ = run("sync", drops, "--marker", "LASI", "-o", output)
    assert status == 1 and "no impact" in out
    assert not output.exists()


@pytest.mark.parametrize("options", [[], ["--marker", "BAL"], ["--latency", "0.01"]])
def test_unusable_arguments_give_one_line(run, drops, options):
    status, out, err = run("sync", drops, *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
