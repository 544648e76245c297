"""`report` and `view`: the same page, to keep or to look at now."""

from __future__ import annotations

import base64
import os
import re
import sys
import tempfile
import webbrowser
from pathlib import Path
from typing import Any

from c3dschema._errors import C3DError, access_error
from c3dschema._io.atomic import atomic_write
from c3dschema._io.opening import Readable
from c3dschema._io.urls import path_or_url
from c3dschema._tools.dump import byte_map
from c3dschema._tools.dump.map import survey_of
from c3dschema._tools.notebook import Shown, in_notebook
from c3dschema._tools.report._page import page_of
from c3dschema._tools.targets import check_not_source, check_spares_c3d
from c3dschema._wording import counted
from c3dschema.model import Trial

_REPORT_BYTES, _VIEW_BYTES = 4_900_000, 14_500_000
_HEIGHT_IN_NOTEBOOK = 640
_STILL = re.compile(r'<noscript><svg (id="still".*?</svg>)')


class Page(str):
    """The text of a page. A prompt or a notebook shows its size in place of its megabytes."""

    def __repr__(self) -> str:
        return f"<HTML page of {counted(len(self.encode()), 'byte')}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))


class ViewedPage(Shown, Page):
    """A page that a notebook shows in its own frame, so that several pages do not interfere."""

    def _repr_html_(self) -> str:
        # Within an attribute, only these two need escaping.
        source = self.replace("&", "&amp;").replace('"', "&quot;")
        style = f"width: 100%; height: {_HEIGHT_IN_NOTEBOOK}px; border: 0"
        # A notebook that is not trusted drops the frame and the style sheet, so the rest shows.
        return (
            f'<div><iframe title="C3D player" style="{style}" allowfullscreen '
            f'sandbox="allow-scripts allow-downloads" srcdoc="{source}"></iframe>'
            "<style>iframe ~ .c3d-still { display: none }</style>"
            f'<div class="c3d-still">{self._picture()}'
            "<p>To play this trial, trust the notebook or run the cell again.</p></div></div>"
        )

    def _picture(self) -> str:
        """The page's still picture as an image, since notebooks drop inline SVG as well."""
        if not (still := _STILL.search(self)):
            return ""
        svg = base64.b64encode(f'<svg xmlns="http://www.w3.org/2000/svg" {still[1]}'.encode())
        return f'<img src="data:image/svg+xml;base64,{svg.decode()}" alt="The trial">'

    def _mime_bundle(self) -> dict[str, Any]:
        return {"text/html": self._repr_html_()}


def report(
    source: Trial | Readable,
    output: str | os.PathLike[str] | None = None,
    *,
    title: str | None = None,
    frames: slice | range | None = None,
) -> str:
    """One HTML page about a file. It needs no network, and stays under 5 MB.

    It has the player, the findings, the parameters and the bytes. A damaged file is shown as far as
    it goes.

    Parameters
    ----------
    source
        A trial, a path, bytes or a binary stream.
    output
        A path to write the page to.
    title
        By default, the file's name.
    frames
        Indices for the player to hold in full, whatever the page's size. By default it holds all,
        thinned if they do not fit.

    Returns
    -------
    str
        The page.

    Raises
    ------
    C3DError
        If the input has no trace of C3D in it, or the output cannot be written.
    """
    return Page(_made(source, output, title, frames, _REPORT_BYTES))


def view(
    source: Trial | Readable,
    output: str | os.PathLike[str] | None = None,
    *,
    title: str | None = None,
    frames: slice | range | None = None,
) -> str:
    """Play a trial: in the cell of a notebook, and elsewhere in the browser.

    It is the same page as that of `report`, but may take 15 MB in place of 5.

    Parameters
    ----------
    source
        A trial, a path, bytes or a binary stream.
    output
        A path to write the page to, in place of showing it.
    title
        By default, the file's name.
    frames
        Indices to hold in full, whatever the page's size. By default it holds all, thinned if they
        do not fit.

    Returns
    -------
    str
        The page.

    Raises
    ------
    C3DError
        If the input has no trace of C3D in it, or the output cannot be written.

    Examples
    --------
    >>> page = c3dschema.view("walk.c3d", "stride.html", frames=slice(25, 125))
    """
    text = _made(source, output, title, frames, _VIEW_BYTES)
    if output is not None:
        return Page(text)
    page = ViewedPage(text)
    if in_notebook():
        page._ipython_display_()
        page.mark_as_shown()
    else:
        _open_in_browser(text)
    return page


def _made(
    source: Trial | Readable,
    output: str | os.PathLike[str] | None,
    title: str | None,
    frames: slice | range | None,
    most_bytes: int,
) -> str:
    path = path_or_url(source) if isinstance(source, str | os.PathLike) else None
    mapped = byte_map(source)
    if not survey_of(mapped).is_c3d:
        raise C3DError(mapped.damage)
    check_not_source(output, source)
    check_spares_c3d(output)
    page = page_of(mapped, title or (path.name if path else "C3D file"), frames, most_bytes)
    if output is not None:
        with atomic_write(output) as stream:
            stream.write(page.encode())
    return page


def _open_in_browser(page: str) -> None:
    """The file stays, since a browser reads it later. Only its owner can read it."""
    try:
        with tempfile.NamedTemporaryFile(prefix="c3dschema-", suffix=".html", delete=False) as file:
            file.write(page.encode())
    except OSError as error:
        raise access_error("write", "a temporary page", error) from error
    if webbrowser.open(Path(file.name).as_uri()):
        print(f"Opened {file.name} in the browser.", file=sys.stderr)
    else:
        print(f"No browser could be started. The page is {file.name}", file=sys.stderr)
