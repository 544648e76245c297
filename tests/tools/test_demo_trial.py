import numpy as np

import c3dschema
from c3dschema._tools.demo import demo_trial


def test_the_left_foot_steps_on_the_plate_between_its_events():
    trial = demo_trial()
    (plate,), (strike, off) = trial.force_plates, trial.events.find(context="Left")
    stance = np.flatnonzero(np.isfinite(plate.cop[::10, 0]))
    assert (stance[0], stance[-1]) == (strike.frame_index + 1, off.frame_index - 1)
    heel, toe = (trial.points[label][stance, 0] for label in ("LHEE", "LTOE"))
    assert (
        (heel - 30 < plate.cop[::10][stance, 0]) & (plate.cop[::10][stance, 0] < toe + 30)
    ).all()


def test_it_conforms():
    assert list(c3dschema.validate(demo_trial())) == []
