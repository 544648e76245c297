"""Filling the template, within a size that any browser and mailbox takes."""

from __future__ import annotations

import base64
import hashlib
import os
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from c3dschema._document.opening import Readable
from c3dschema._errors import C3DError
from c3dschema._system.atomic import atomic_write
from c3dschema._tools.dump import ByteMap, byte_map
from c3dschema._tools.dump.map import survey_of
from c3dschema._tools.report._content import Content
from c3dschema._tools.report._hex import clipped, embedded_bytes, field_table, frame_layouts
from c3dschema._tools.targets import check_not_source, check_spares_c3d
from c3dschema._version import __version__
from c3dschema.model import Trial

MAX_PAGE_BYTES = 4_900_000
_MAX_ROWS = 4096
_MIN_HEX_ROOM, _MAX_HEX_ROOM = 500_000, 2_500_000
"""Bytes of the page that the file's own bytes may fill."""
_BYTES = "<!-- bytes -->"
"""Where the template takes the bytes. Text from a file cannot imitate it, being escaped."""


def report(
    source: Trial | Readable,
    output: str | os.PathLike[str] | None = None,
    *,
    title: str | None = None,
) -> str:
    """One HTML page about a file. It needs no network, and stays under 5 MB.

    A damaged file is shown as far as it goes.

    Parameters
    ----------
    source
        A trial, a path, bytes or a binary stream.
    output
        A path to write the page to.
    title
        By default, the file's name.

    Returns
    -------
    str
        The page.

    Raises
    ------
    C3DError
        If the input has no trace of C3D in it, or the output cannot be written.
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    mapped = byte_map(source)
    if not survey_of(mapped).is_c3d:
        raise C3DError(mapped.damage)
    check_not_source(output, source)
    check_spares_c3d(output)
    page = _fitted(mapped, title or (path.name if path else "C3D file"))
    if output is not None:
        with atomic_write(output) as stream:
            stream.write(page.encode())
    return page


def _fitted(mapped: ByteMap, title: str) -> str:
    """Lists are shortened until there is room for the bytes, which then take what is left."""
    content, template, limit = Content(mapped), _template(), _MAX_ROWS
    while True:
        context = content.within(limit)
        wanted = [start for _, start, _ in context["findings"]]
        model = field_table(mapped, limit, set(wanted))
        model |= {"frames": frame_layouts(mapped, limit), "size": mapped.size}
        model["processor"] = survey_of(mapped).numbers.processor
        page: str = template.render(context, title=title, model=model)
        if (room := MAX_PAGE_BYTES - len(page.encode())) >= _MIN_HEX_ROOM:
            break
        limit //= 2
    wanted += [row.start for row in context["gaps"]]
    runs = embedded_bytes(mapped, min(room, _MAX_HEX_ROOM), wanted)
    return page.replace(_BYTES, "".join(f"{start} {text}\n" for start, text in runs), 1)


def _template() -> Any:
    def resource(name: str) -> str:
        return files(__package__).joinpath(name).read_text("utf-8")

    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else clipped(value),
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["grouped"] = "{:,}".format
    script = "\n".join(map(resource, ("model.js", "hex.js", "page.js")))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assets = {"script": script, "script_hash": digest, "style": resource("page.css")}
    shared = {name: Markup(text) for name, text in assets.items()} | {"version": __version__}
    return environment.from_string(resource("page.html"), shared)
