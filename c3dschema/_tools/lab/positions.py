from c3dschema._lab.positions import *  # noqa: F403
