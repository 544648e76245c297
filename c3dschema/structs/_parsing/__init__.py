"""The imperative half of parsing: locating regions, walking records, and compiling Structs.

The declarations in `structs` say what the bytes are. This is what it takes to apply them to real
files: quickly, and past pointers and offsets that are wrong.
"""
