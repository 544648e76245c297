"""Filling the template, within a size that a browser or a mailbox takes."""

from __future__ import annotations

import base64
import hashlib
import json
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from c3dschema._tools.dump import ByteMap
from c3dschema._tools.dump.map import survey_of
from c3dschema._tools.report._content import Content
from c3dschema._tools.report._hex import embedded_bytes, field_table, frame_layouts
from c3dschema._tools.report._script import bundled_script
from c3dschema._version import __version__
from c3dschema._wording import clipped

_MAX_ROWS = 4096
_ROOM_BESIDE_SIGNALS = 2_700_000
_MIN_HEX_ROOM, _MAX_HEX_ROOM = 500_000, 2_500_000
"""Bytes of the page that the file's own bytes may fill."""
_BYTES, _PLAYER = "<!-- bytes -->", "<!-- player -->"
"""Where the template takes these. Text from a file cannot imitate them, being escaped."""


def page_of(mapped: ByteMap, title: str, frames: slice | range | None, most_bytes: int) -> str:
    """The signals are thinned, and lists shortened, until there is room for the bytes.

    Chosen `frames` are whole, and are not counted against `most_bytes`.
    """
    content = Content(mapped, frames, most_bytes - _ROOM_BESIDE_SIGNALS)
    player = _as_script_data(content.player and content.player.data)
    template, limit = _template(), _MAX_ROWS
    if frames is None:
        most_bytes -= len(player)
    while True:
        context = content.within(limit)
        wanted = [start for _, start, *_ in context["findings"]]
        model = field_table(mapped, limit, set(wanted))
        model |= {"frames": frame_layouts(mapped, limit), "size": mapped.size}
        model["processor"] = survey_of(mapped).numbers.processor
        page: str = template.render(context, title=title, model=model)
        if (room := most_bytes - len(page.encode())) >= _MIN_HEX_ROOM or limit == 1:
            break
        limit //= 2
    wanted += [row.start for row in context["gaps"]]
    runs = embedded_bytes(mapped, min(max(room, _MIN_HEX_ROOM), _MAX_HEX_ROOM), wanted)
    page = page.replace(_BYTES, "".join(f"{start} {text}\n" for start, text in runs), 1)
    return page.replace(_PLAYER, player, 1)


def _as_script_data(data: object) -> str:
    """JSON that cannot end the element that it stands in."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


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
    script = bundled_script()
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    style = resource("page.css") + resource("player.css")
    assets = {"script": script, "script_hash": digest, "style": style}
    shared = {name: Markup(text) for name, text in assets.items()} | {"version": __version__}
    parts = {"player_template": environment.from_string(resource("player.html"))}
    return environment.from_string(resource("page.html"), {**shared, **parts})
