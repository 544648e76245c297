from c3dschema._lab.vertical import *  # noqa: F403
from c3dschema._tools.vertical import *  # noqa: F403
