"""Random edits, applied to a trial and to plain arrays, agree after each write and re-read."""

import warnings

import numpy as np
import pytest
from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from c3dschema import C3DWarning, Event, Trial
from tests.support import edits
from tests.support.handmade import ENCODINGS
from tests.support.reading import reread
from tests.support.rich_trials import rich_trial

pytestmark = pytest.mark.filterwarnings("ignore:unknown sections")
generators = st.integers(0, 2**16).map(np.random.default_rng)
labels = st.sampled_from(["A", "B", "Hüfte", "Bob:C", "a long label"])
RATE = 50


class Edits(RuleBasedStateMachine):
    """Values are whole numbers, so only integer storage, at its own step, moves them."""

    @initialize(
        encoding=st.sampled_from(ENCODINGS),
        frames=st.integers(1, 9),
        samples=st.integers(1, 3),
        first=st.sampled_from([1, 300, 65530]),
    )
    def create(self, encoding, frames, samples, first):
        self.frames, self.samples, self.first, self.tolerance = frames, samples, first, 0.0
        self.points = {"FULL": np.full((frames, 3), 1000.0)}
        self.masks = {"FULL": np.zeros(frames, object)}
        self.channels, self.notes, self.sections, self.events = {}, {}, {}, []
        self.trial = Trial.from_arrays(
            self.points["FULL"][:, None],
            point_labels=["FULL"],
            point_rate=RATE,
            first_frame=first,
            processor=encoding[0],
            storage=encoding[1],
        )

    @rule(label=labels, rng=generators, cameras=st.sampled_from([3, 9, 70]))
    def set_point(self, label, rng, cameras):
        xyz = rng.integers(-1000, 1000, (self.frames, 3)).astype(float)
        xyz[gaps := rng.random(self.frames) < 0.3] = np.nan
        masks = np.array([1 << int(bit) for bit in rng.integers(0, cameras, self.frames)], object)
        self.trial.points.set(label, xyz, cameras=masks)
        self.points[label], self.masks[label] = xyz, np.where(gaps, 0, masks)

    @rule(label=labels, rng=generators)
    def set_channel(self, label, rng):
        self.channels[label] = rng.integers(-1000, 1000, self.frames * self.samples)
        self.trial.analog[label] = self.channels[label]

    @rule(old=labels, new=labels)
    def rename(self, old, new):
        if old in self.points and new not in self.points:
            self.trial.points.rename(old, new)
            self.points, self.masks = (
                {new if label == old else label: value for label, value in table.items()}
                for table in (self.points, self.masks)
            )

    @rule(label=labels)
    def drop(self, label):
        if self.points.pop(label, None) is not None:
            del self.trial.points[label], self.masks[label]
        if self.channels.pop(label, None) is not None:
            del self.trial.analog[label]

    @rule(rng=generators)
    def shuffle(self, rng):
        points, channels = (rng.permutation(list(t)).tolist() for t in (self.points, self.channels))
        self.trial = self.trial.select(points, channels)
        self.points = {label: self.points[label] for label in points}
        self.channels = {label: self.channels[label] for label in channels}

    def _map_frames(self, change):
        for table in (self.points, self.masks):
            table.update({label: change(value, 1) for label, value in table.items()})
        self.channels = {
            label: change(value, self.samples) for label, value in self.channels.items()
        }

    @rule(data=st.data())
    def crop(self, data):
        start = data.draw(st.integers(0, self.frames - 1))
        stop = data.draw(st.integers(start + 1, self.frames))
        self.trial = self.trial.crop(start, stop)
        self._map_frames(lambda value, each: value[start * each : stop * each])
        self.events = [index - start for index in self.events if start <= index < stop]
        self.first, self.frames = self.first + start, stop - start

    @precondition(lambda self: self.frames < 40)
    @rule()
    def join(self):
        self.trial = self.trial.join(self.trial)
        self._map_frames(lambda value, each: np.concatenate([value, value]))
        self.events += [index + self.frames for index in self.events]
        self.frames *= 2

    @rule(encoding=st.sampled_from(ENCODINGS))
    def convert(self, encoding):
        self.trial = self.trial.convert(*encoding)
        self.tolerance += max(self.trial.conversion.point_error, self.trial.conversion.analog_error)

    @rule(name=st.sampled_from("XY"), lines=st.sampled_from([None, 1, 40, 300]))
    def set_parameter(self, name, lines):
        if lines is not None:
            self.trial.parameters[f"LAB:{name}"] = self.notes[name] = [
                "some text " * 2 + name
            ] * lines
        elif self.notes.pop(name, None):
            del self.trial.parameters[f"LAB:{name}"]

    @rule(name=st.sampled_from("XY"), content=st.none() | st.binary(max_size=700))
    def set_section(self, name, content):
        if content is not None:
            self.trial.sections[name] = self.sections[name] = content
        elif self.sections.pop(name, None) is not None:
            del self.trial.sections[name]

    @rule(data=st.data())
    def add_event(self, data):
        self.events.append(data.draw(st.integers(0, self.frames - 1)))
        self.trial.events.append(Event("Strike", (self.first - 1 + self.events[-1]) / RATE))

    @invariant()
    def agree(self):
        trial, tolerance = reread(self.trial), self.tolerance + 1000 / 63000
        assert (trial.frame_count, trial.first_frame) == (self.frames, self.first)
        assert (trial.points.labels, trial.analog.labels) == (
            list(self.points),
            list(self.channels),
        )
        for index, (label, xyz) in enumerate(self.points.items()):
            np.testing.assert_allclose(trial.points.xyz[:, index], xyz, 1e-6, tolerance)
            assert trial.points.cameras[:, index].tolist() == self.masks[label].tolist()
        for index, values in enumerate(self.channels.values()):
            np.testing.assert_allclose(trial.analog.values[:, index], values, 1e-6, tolerance)
        stored = {
            n: trial.parameters[f"LAB:{n}"].value for n in "XY" if f"LAB:{n}" in trial.parameters
        }
        assert stored == self.notes
        assert {n: content for n, content in trial.sections.items() if n in "XY"} == self.sections
        assert [event.frame_index for event in trial.events] == self.events


class Meanings(RuleBasedStateMachine):
    """One edit after another, each checked against the meaning that the trial had before it."""

    @initialize(seed=st.integers(0, 2**32))
    def create(self, seed):
        self.trial = rich_trial(seed)

    @rule(
        name=st.sampled_from(list(edits.EDITS)),
        rng=st.integers(0, 2**32).map(np.random.default_rng),
    )
    def edit(self, name, rng):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", C3DWarning)
            self.trial = edits.check(name, self.trial, rng)


TestMeanings = Meanings.TestCase
TestMeanings.settings = settings(
    stateful_step_count=10, max_examples=settings.default.max_examples // 2
)
TestEdits = Edits.TestCase
TestEdits.settings = settings(stateful_step_count=20)
