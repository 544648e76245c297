"""Words that a subject's name can hold, and that mean something else everywhere else."""

from __future__ import annotations


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


PLACEHOLDERS = _set(
    """subject subjects patient participant person actor athlete player new test demo sample
    example default unknown anonymous anon none null unnamed name user operator admin lab"""
)
"""Names that name nobody."""

ORDINARY = PLACEHOLDERS | _set(
    """the and for with van von der den del mr mrs ms dr prof
    left right general invalid upper lower front back top bottom middle centre center
    head neck trunk thorax spine chest torso pelvis sacrum hip thigh knee shank tibia ankle foot
    heel toe shoulder arm forearm elbow wrist hand finger leg body
    strike off static dynamic trial session walk walking run running gait model skeleton cluster
    point points marker markers label labels analog channel channels emg plate platform event
    angle angles force forces moment moments power powers scalar scalars reaction reactions
    ground rotation signed unsigned frame frames rate scale data parameters camera mask
    mm cm kg deg rad mv nm nmm volts vicon qualisys"""
)
