"""Edits keep changed columns over one base, so their cost follows what they change."""

import gc
import io
import tempfile
import tracemalloc
import weakref
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal

import c3dschema
from c3dschema import C3DError, Event, Trial
from c3dschema._document import columns, storage_policy
from c3dschema._groups import event, history, lists
from c3dschema._io import sources
from tests.support import corpus
from tests.support.reading import Counting, markers, reread


@pytest.fixture
def all_files_are_large(monkeypatch):
    monkeypatch.setattr(sources, "SMALL_BYTES", 0)


def whole_numbers(frames=40, points=6, channels=4, **options):
    """Values that every encoding holds exactly."""
    rng = np.random.default_rng(0)
    xyz = rng.integers(-900, 900, (frames, points, 3)).astype("f4")
    analog = rng.integers(-900, 900, (frames * 3, channels)).astype("f4")
    xyz[0, 0], analog[0] = 32000, 32000
    return Trial.from_arrays(xyz, point_rate=100, analog=analog, **options)


class Model:
    """The same edits on plain arrays."""

    def __init__(self, trial):
        self.trial, self.xyz, self.analog = trial, trial.points.xyz, trial.analog.values
        self.added = 0

    def new_label(self):
        self.added += 1
        return f"New{self.added}"

    def set_point(self, rng):
        index = int(rng.integers(self.xyz.shape[1] + 1))
        xyz = rng.integers(-900, 900, (len(self.xyz), 3)).astype("f4")
        xyz[rng.random(len(xyz)) < 0.2] = np.nan
        self.trial.points[index if index < self.xyz.shape[1] else self.new_label()] = xyz
        self.xyz = np.concatenate([self.xyz[:, :index], xyz[:, None], self.xyz[:, index + 1 :]], 1)

    def set_channel(self, rng):
        count = self.analog.shape[1]
        index, values = int(rng.integers(count + 1)), rng.integers(-900, 900, len(self.xyz) * 3)
        values[0] = 32000
        self.trial.analog[index if index < count else self.new_label()] = values
        old = self.analog.reshape(len(values), count)
        self.analog = np.column_stack([old[:, :index], values, old[:, index + 1 :]])

    def select(self, rng):
        points = rng.permutation(self.xyz.shape[1])[: rng.integers(1, 9)].tolist()
        channels = rng.permutation(self.analog.shape[1])[: rng.integers(0, 9)].tolist()
        self.trial = self.trial.select(points=points, channels=channels)
        self.xyz, self.analog = self.xyz[:, points], self.analog[:, channels]

    def shift(self, rng):
        count = len(self.xyz) * 3
        channels = rng.permutation(self.analog.shape[1])[:2].tolist()
        steps = {channel: int(rng.integers(1 - count, count)) // 2 for channel in channels}
        self.trial = self.trial.shift_channels({at: step / 300 for at, step in steps.items()})
        self.analog = self.analog.copy()
        for channel, step in steps.items():
            wanted = (np.arange(count) + step).clip(0, count - 1)
            self.analog[:, channel] = self.analog[wanted, channel]

    def crop(self, rng):
        if len(self.xyz) > 6:
            start, stop = int(rng.integers(3)), len(self.xyz) - int(rng.integers(3))
            self.trial = self.trial.crop(start, stop)
            self.xyz, self.analog = self.xyz[start:stop], self.analog[3 * start : 3 * stop]

    def convert(self, rng):
        self.trial = self.trial.convert(processor=["intel", "dec"][rng.integers(2)])

    def check_single_columns(self, rng):
        index = int(rng.integers(self.xyz.shape[1]))
        assert_array_equal(self.trial.points[index], self.xyz[:, index])
        if count := self.analog.shape[1]:
            assert_array_equal(self.trial.analog[index % count], self.analog[:, index % count])


STEPS = [Model.set_point, Model.set_channel, Model.select, Model.shift, Model.crop, Model.convert]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::c3dschema.PortabilityWarning")
@pytest.mark.parametrize("load", [c3dschema.read, c3dschema.open])
@pytest.mark.parametrize("storage", ["float", "int"])
@given(st.sampled_from(c3dschema.Processor), st.integers(0, 2**32))
def test_any_run_of_edits_gives_what_plain_arrays_give(load, storage, processor, seed):
    data = whole_numbers(processor=processor, storage=storage).to_bytes()
    rng = np.random.default_rng(seed)
    with (
        mock.patch.object(sources, "SMALL_BYTES", 0),
        mock.patch.object(columns, "READ_AHEAD_BYTES", 1500),
        mock.patch("c3dschema._io.blocks.BLOCK_BYTES", 1000),
    ):
        model = Model(c3dschema.read(data))
        model.trial = load(io.BytesIO(data))
        for step in rng.choice(STEPS, 16):
            step(model, rng)
            model.check_single_columns(rng)
        written = reread(model.trial)
    assert_array_equal(written.points.xyz, model.xyz)
    assert_array_equal(written.analog.values.ravel(), model.analog.ravel())


def passes_over(data, work):
    """How many times `work(trial)` reads an opened file."""
    with c3dschema.open(stream := Counting(data)) as trial:
        work(trial)
    return stream.taken / len(data)


def test_a_loop_over_the_points_takes_a_few_passes(all_files_are_large):
    original = whole_numbers(2000, 200)

    def double(trial):
        for label in trial.points:
            trial.points[label] = trial.points[label] * 2
        assert_array_equal(reread(trial).points.xyz, original.points.xyz * 2)

    assert passes_over(original.to_bytes(), double) < 4
    assert passes_over(original.to_bytes(), lambda t: [t.points[k] for k in t.points]) < 4


def test_many_shifts_are_read_as_one(all_files_are_large):
    def shift_often(trial):
        for _ in range(300):
            trial = trial.shift_channels({0: 0.01})
        assert trial.analog[0].size == 6000

    assert passes_over(whole_numbers(2000).to_bytes(), shift_often) < 2


def test_crops_between_assignments_add_no_layers(all_files_are_large):
    with c3dschema.open(io.BytesIO(whole_numbers(300).to_bytes())) as trial:
        for _ in range(50):
            trial.points[0] = trial.points[0] + 1
            trial = trial.crop(1)
        assert trial._document.source.depth == 1


@pytest.mark.parametrize("load", [c3dschema.read, c3dschema.open])
def test_joins_between_assignments_do_not_pile_up(load, all_files_are_large):
    original = whole_numbers()
    with load(io.BytesIO(original.to_bytes())) as trial:
        for _ in range(30):
            trial.points[0] = trial.points[0] + 1
            trial = trial.shift_channels({0: 0.01})
            trial = trial.crop(0, 20).join(trial.crop(20))
            assert trial._document.source.depth <= storage_policy.MOST_LAYERS
        assert_array_equal(trial.points[0], original.points[0] + 30)


def test_edits_of_whole_frames_do_not_pile_up(all_files_are_large):
    original = whole_numbers()
    with c3dschema.open(io.BytesIO(original.to_bytes())) as trial:
        for _ in range(200):
            trial = trial.transform(translation=[1, 0, 0])
            assert trial._document.source.depth <= storage_policy.MOST_LAYERS
        assert_array_equal(reread(trial).points.xyz, original.points.xyz + np.array([200, 0, 0]))


def test_without_room_for_a_temporary_file_the_trial_stays(all_files_are_large, monkeypatch):
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError(28, "No space left on device")

    original = whole_numbers()
    monkeypatch.setattr(tempfile, "TemporaryFile", Full)
    with c3dschema.open(io.BytesIO(original.to_bytes())) as trial:
        for _ in range(storage_policy.MOST_LAYERS):
            trial = trial.transform(translation=[1, 0, 0])
        with pytest.raises(C3DError, match="temporary file of an edit: No space"):
            trial.transform(translation=[1, 0, 0])
        assert_array_equal(trial.points.xyz, original.points.xyz + np.array([4, 0, 0]))


def test_columns_that_were_read_ahead_do_not_hide_a_change(tmp_path, monkeypatch):
    monkeypatch.setattr("c3dschema.model._signals.READ_AHEAD_BYTES", 0)
    whole_numbers().write(path := tmp_path / "a.c3d")
    with c3dschema.open(path) as trial:
        assert trial.points[0].shape == trial.points[1].shape == (40, 3)
        with path.open("ab") as stream:
            stream.write(bytes(512))
        with pytest.raises(C3DError, match="was changed"):
            trial.points[2]


def test_replaced_columns_are_let_go(all_files_are_large):
    with c3dschema.open(io.BytesIO(whole_numbers(5000).to_bytes())) as trial:
        trial.points[0], trial.points[1] = trial.points[1], trial.points[0]
        gc.disable()
        tracemalloc.start()
        try:
            for _ in range(100):
                trial.points[0] = trial.points[0] + 1
            held = tracemalloc.get_traced_memory()[0]
        finally:
            tracemalloc.stop()
            gc.enable()
    assert held < 10 * 5000 * 16


def test_a_small_selection_does_not_keep_the_whole_trial():
    trial = c3dschema.read(whole_numbers(points=50).to_bytes())
    base = weakref.ref(trial._document.columns._base)
    part = trial.select(points=[0])
    del trial
    assert base() is None and part.points.xyz.shape == (40, 1, 3)


def test_later_changes_to_an_array_stay_out_of_the_trial():
    trial, xyz, values = whole_numbers(), np.ones((40, 3), "f4"), np.ones(120, "f4")
    trial.points[0], trial.analog[0] = xyz, values
    xyz[:], values[:] = 2, 2
    assert (trial.points[0] == 1).all() and (trial.analog[0] == 1).all()


def test_the_padding_of_the_parameters_stays_in_one_piece():
    trial = markers([f"P{n}" for n in range(100)], frames=2)
    for _ in range(99):
        del trial.points[0]
    assert len(trial._document.source._parts) < 8


def grown(trial, count):
    for number in range(count):
        trial.events.append(
            Event(["Foot Off", "X" * (number % 40)][number % 2], number / 3, "Left")
        )
        trial.points[f"Added{number}"] = np.ones((trial.frame_count, 3)) * 1000
        trial = trial.shift_channels({0: 0.0}) if len(trial.analog) else trial
    return corpus.read_quietly(trial.to_bytes())


@pytest.mark.slow
def test_appending_stores_what_rewriting_the_lists_stores(monkeypatch):
    appended = grown(whole_numbers(2), 300)
    for module in (lists, event, history):
        monkeypatch.setattr(module, "append_entries", lambda *_: False)
    assert c3dschema.diff(grown(whole_numbers(2), 300), appended) == appended.findings == []


@pytest.mark.filterwarnings("ignore::c3dschema.C3DWarning")
def test_appending_to_real_files_gives_what_rewriting_gives(corpus_name, monkeypatch):
    def seen():
        trial = corpus.read(corpus_name)
        if trial.is_parameters_only or not trial.frame_count:
            return None
        trial = grown(trial.crop(0, 3).convert(storage="float"), 3)
        icons = trial.parameters["EVENT:ICON_IDS"].value.tolist()
        return list(trial.events), icons, trial.points.labels, trial.points.all_units

    appended = seen()
    for module in (lists, event):
        monkeypatch.setattr(module, "append_entries", lambda *_: False)
    assert seen() == appended
