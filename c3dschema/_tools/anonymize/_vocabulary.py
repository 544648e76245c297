"""Words that say nothing about a person. They are folded: in lower case, without accents."""

from __future__ import annotations


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


PLACEHOLDERS = _set(
    """subject subjects patient participant person actor athlete player new test demo sample
    example default unknown anonymous anon none null unnamed name user operator admin lab"""
)
"""Placeholder names, which identify nobody."""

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
"""Words that do not count as a part of a name, as in a subject called Smith_Static."""

FIELD_WORDS = ORDINARY | _set(
    """a an of on in out to at by or is no not from each all any other used during after first last
    anterior posterior medial lateral proximal distal superior inferior mid low rear side long short
    greater major minor global relative vertical horizontal angular resultant
    clavicle sternum scapula acromion humerus radius ulna thumb asis psis sacral lumbar thoracic
    trochanter femur femoral condyle epicondyle patella tibial tuberosity tubercle fibula malleolus
    calcaneus metatarsal hallux ball instep hips joint segment limb
    gluteus glut max maximus med medius min minimus rectus femoris vastus lateralis medialis
    intermedius biceps triceps quadriceps hamstring hamstrings semitendinosus adductor longus brevis
    gastrocnemius gastroc soleus tibialis peroneus erector spinae deltoid trapezius flexor extensor
    flexion extension abduction adduction speed cadence stride step cycle stance swing support
    single double opposite contact length width time peak mean maximum minimum index
    stand standing sit squat jump hop stairs treadmill barefoot shod fast slow normal
    calibration cal capture day pre post baseline
    sync trigger switch footswitch wand sensor imu accelerometer acceleration velocity torque motor
    voltage signal input output component axis axes shear forceplate plates origin offset gain
    volume target device board card generic events context display autolabel plug plugin cgm
    amti kistler bertec delsys trigno noraxon"""
)
"""The words of the field. Somebody may be called Max, but in a label it is a muscle."""
