"""An independent writer of C3D files, from a `Recipe` of plain values.

It shares the Structs with the library and nothing else, not even the dictionary, so that a mistake
in the library cannot hide in the files that test it.
"""
