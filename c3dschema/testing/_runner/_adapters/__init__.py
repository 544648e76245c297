"""Ready programs for `c3dschema conform`.

With a file they print JSON, with two they rewrite, and with `--write JSON OUT` they write.

Those for other libraries are plain scripts that do not import c3dschema, so the Python of any
environment can run them. Each reports what its library gives, and fixes nothing.
"""
