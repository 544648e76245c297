"""What each byte of a file is: the byte map, and the annotated hex view of it."""

from c3dschema._tools.dump._map import ByteMap, byte_map
from c3dschema._tools.dump._range import ByteRange
from c3dschema._tools.dump._text import dump

__all__ = ["ByteMap", "ByteRange", "byte_map", "dump"]
