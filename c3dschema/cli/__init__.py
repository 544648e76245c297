"""The command line: arguments in, a library call, rendering out."""

from c3dschema.cli._app import main

__all__ = ["main"]
