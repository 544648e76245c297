"""Whatever a user calls a parameter, a file that was edited does not read back as damaged."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import c3dschema
from c3dschema import C3DError, Event
from c3dschema._standard import GROUPS, PARAMETERS
from c3dschema._tools.demo import demo_trial
from tests.support import corpus
from tests.support.handmade import Sample
from tests.support.rich_trials import rich_trial

pytestmark = pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")

# A standard name in another group is what a parameter with a wrong group id looks like.
groups = st.sampled_from(["EMG", "LAB", "NOTES"]) | st.sampled_from(list(GROUPS))
names = (
    st.sampled_from(["UNITS", "LABELS", "SCALE", "OFFSET", "USED", "DESCRIPTIONS", "TIMES"])
    | st.sampled_from(sorted({key.partition(":")[2] for key in PARAMETERS}))
    | st.from_regex(r"[A-Z][A-Z0-9_]{0,9}", fullmatch=True)
)
lengths = st.sampled_from([1, 2, 3, 8, 24])
values = st.builds(
    lambda each, count: [each] * count, st.sampled_from(["mV", 1, 0.5]), lengths
) | st.sampled_from(["Delsys", 0, 2, 0.25, b"mm", np.ones((3, 4, 1))])
descriptions = st.text(st.characters(codec="ascii", min_codepoint=1), max_size=6)


def set_parameter(trial, draw):
    key = f"{draw(groups)}:{draw(names)}"
    if not trial.parameters.is_layout(key):
        trial.parameters.set(key, draw(values), description=draw(descriptions))
    return trial


def delete_parameter(trial, draw):
    del trial.parameters[draw(st.sampled_from(list(trial.parameters)))]
    return trial


def add_group(trial, draw):
    trial.parameters.set_group(draw(groups))
    return trial


def add_event(trial, draw):
    trial.events.append(Event("Foot Strike", 0.01, draw(st.sampled_from(["", "Left"]))))
    return trial


STEPS = [
    *[set_parameter] * 6,
    delete_parameter,
    add_group,
    add_event,
    lambda trial, draw: c3dschema.anonymize(trial, drop_text=draw(st.booleans())),
    lambda trial, draw: c3dschema.repair(trial),
    lambda trial, draw: trial.crop(1),
    lambda trial, draw: trial.select(channels=range(len(trial.analog))[1:]),
    lambda trial, draw: trial.convert(draw(st.sampled_from(["intel", "dec", "mips"]))),
]
STARTS = [
    demo_trial(),
    rich_trial(3),
    # Real files lack standard parameters, which leaves a place for a user's to be taken for them.
    corpus.read_quietly(bytes(Sample(parameters=dict.fromkeys(["ANALOG:UNITS", "POINT:UNITS"])))),
    corpus.read_quietly(bytes(Sample(parameters=dict.fromkeys(["ANALOG:SCALE", "POINT:LABELS"])))),
]


def assert_reads_back(trial):
    again = c3dschema.read(trial.to_bytes())
    assert "field-damaged" not in {finding.rule for finding in again.findings}
    assert dict(again.parameters) == dict(trial.parameters)
    return again


@pytest.mark.slow
@given(
    st.sampled_from(STARTS), st.lists(st.sampled_from(STEPS), min_size=3, max_size=12), st.data()
)
@settings(max_examples=5 * settings.default.max_examples)
def test_any_sequence_of_edits_reads_back_undamaged(start, steps, data):
    trial = start.copy()
    for step in steps:
        with contextlib.suppress(C3DError):
            trial = step(trial, data.draw)
        assert_reads_back(trial)


@pytest.mark.parametrize("name", ["UNITS", "SCALE", "LABELS", "OFFSET", "GAIN"])
def test_a_users_list_does_not_become_the_one_that_the_channels_lack(name):
    trial = corpus.read_quietly(bytes(Sample(parameters={f"ANALOG:{name}": None})))
    trial.parameters["EMG:SYSTEM"], trial.parameters["LAB:NOTE"] = "Delsys", "treadmill"
    trial.parameters[f"EMG:{name}"] = [{"SCALE": 0.5, "OFFSET": 3, "GAIN": 1}.get(name, "mV")] * 2
    again = assert_reads_back(trial)
    assert again.findings == trial.findings and f"ANALOG:{name}" not in again.parameters


@pytest.mark.parametrize("name", [*corpus.NAMES, *corpus.SAMPLES] or ["absent"])
def test_an_anonymized_real_file_has_no_new_finding(name):
    trial = c3dschema.read(corpus.sample(name) if name in corpus.SAMPLES else corpus.path(name))
    trial.parameters.update({"EMG:SYSTEM": "Delsys", "LAB:NOTE": 1, "EMG:UNITS": ["mV"] * 40})
    for options in ({}, {"drop_text": True, "drop_sections": True}):
        again = assert_reads_back(c3dschema.anonymize(trial, **options))
        assert {each.rule for each in again.findings} <= {each.rule for each in trial.findings}
