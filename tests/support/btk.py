"""What BTK fails on, as conditions on a file's bytes. It has no package for the tests to run."""

import numpy as np

from tests.support.corpus import read_quietly


def faults(data):
    """The names of the conditions that a file breaks."""
    trial = read_quietly(data)
    layout, encoding = trial.layout, trial.layout.encoding
    order = ">" if trial.processor == "mips" else "<"
    found = set()
    if np.frombuffer(data, f"{order}u2", 1, 6)[0] == 0:
        found.add("first frame")
    if encoding.channel_count * encoding.samples_per_frame > 65535:
        found.add("samples")
    if trial.storage == "int" and encoding.point_count and trial.frame_count:
        words = np.frombuffer(data[layout.frames_start : layout.frames_stop], f"{order}i2")
        fourth = words.reshape(trial.frame_count, -1)[:, 3 : 4 * encoding.point_count : 4]
        if ((fourth >= 0) & (fourth & 0x80 != 0)).any():
            found.add("residuals")
    company = trial.parameters.get("MANUFACTURER:COMPANY")
    if company and company.readable and company.value == "Motion Analysis Corp.":
        for signals in (trial.points, trial.analog):
            if "" in signals.descriptions:
                found.add("blank names")
            if signals.descriptions != signals.labels:
                found.add("other names")
    return found
