"""The C3D format, declared as `construct` Structs.

`C3DFile` parses and builds whole files. Its parts are in the modules `header`, `parameters`,
`frames` and `sections`, as factories that take the `Numbers` of one processor type.
"""

from c3dschema.structs.file import C3DFile
from c3dschema.structs.numbers import BLOCK, NUMBERS, Numbers, Processor, Storage
from c3dschema.structs.parameters import ParameterType

__all__ = ["BLOCK", "NUMBERS", "C3DFile", "Numbers", "ParameterType", "Processor", "Storage"]
