"""One file's whole state, the sources of its bytes, and the draft that changes it.

A `Document` never changes. An edit fills a `Draft`, whose `commit` lays the file out again and
gives a new document, unless that would not read back as intended.
"""
