from c3dschema._lab.reactions import *  # noqa: F403
