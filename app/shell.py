"""The open files, each with its edits. It runs in the browser's worker, and on any other Python."""

from __future__ import annotations

import dataclasses
import gzip
import json
import math
import re
import tempfile
import traceback
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sized
from contextlib import chdir, contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import c3dschema
from app import steps
from c3dschema import C3DError, C3DWarning, Severity, Trial
from c3dschema._io.archives import unpacked_name
from c3dschema._tools.demo import demo_trial
from c3dschema._tools.tables import is_table
from c3dschema._wording import counted, safe

MOST_BYTES, MOST_TABLE_BYTES = 200_000_000, 50_000_000
"""Python in a browser has 4 GB at most, and a table takes many times its size to read."""

Reply = dict[str, Any]
"""Plain data for the script. The key "content" may hold the bytes of a page or a download."""


@dataclasses.dataclass
class Version:
    """A trial as it is after one step."""

    step: steps.Step
    trial: Trial
    is_saved: bool = False
    downloads: list[str] = dataclasses.field(default_factory=list)


def _run(code: str, trial: Trial | None = None) -> Trial:
    """The variable `trial` after some lines of `steps`. The given trial stays as it is."""
    names: dict[str, Any] = {"c3dschema": c3dschema, "dataclasses": dataclasses}
    if trial is not None:
        names["trial"] = trial.copy()
    exec(code, names)
    result: Trial = names["trial"]
    return result


def _check_size(path: Path, limit: int) -> None:
    size = path.stat().st_size
    # The library says what is wrong with a damaged gzip file, and any other file fails at once.
    with suppress(OSError, EOFError, zlib.error), gzip.open(path) as unpacked:
        size = max(size, unpacked.seek(limit + 1))
    if size > limit:
        raise C3DError(
            f"it holds more than the {limit // 1_000_000} MB that this page can open. "
            "The c3dschema package for Python reads files of any size"
        )


class OpenFile:
    """A file with its versions. One that cannot be read has none, and a `refusal`."""

    def __init__(self, path: Path, **options: object) -> None:
        self.path, self.is_table = path, is_table(path)
        self.versions: list[Version] = []
        self.undone: list[Version] = []
        self.refusal, self.fits = "", False
        code = steps.reading(path.name, self.is_table, **options)
        try:
            _check_size(path, MOST_TABLE_BYTES if self.is_table else MOST_BYTES)
            self.fits = True
            with chdir(path.parent):
                self.versions.append(Version(steps.Step("", code), _run(code), is_saved=True))
        except C3DError as error:
            self.refusal = str(error)

    @property
    def trial(self) -> Trial:
        if not self.versions:
            raise C3DError(self.refusal)
        return self.versions[-1].trial

    @property
    def has_edits(self) -> bool:
        return len(self.versions) > 1 or bool(self.undone)

    def verdict(self) -> list[tuple[str, str]]:
        """Badges, each with its style and its text."""
        if not self.versions:
            return [("error", "cannot be read")]
        found = Counter(finding.severity for finding in c3dschema.validate(self.trial))
        badges = [(str(each), counted(found[each], each)) for each in Severity if found[each]]
        return badges or [("sound", "no findings")]

    def state(self) -> Reply:
        """All that the script shows around the page."""
        state: Reply = {"verdict": self.verdict(), "refusal": self.refusal, "trial": None}
        state["takesTableOptions"] = self.is_table and self.fits and not self.has_edits
        # A damaged C3D file is shown as far as it goes.
        state["hasPage"] = bool(self.versions) or (self.fits and not self.is_table)
        if self.versions:
            state["trial"] = _described(self.trial) | {
                "undo": safe(self.versions[-1].step.title),
                "redo": safe(self.undone[-1].step.title) if self.undone else "",
                "isSaved": self.versions[-1].is_saved,
                "stem": self._stem(),
                "python": self._python(),
            }
        return state

    def _stem(self) -> str:
        """A name for downloads that spares the original, and names no patient once anonymized."""
        if any(version.step.title == "Anonymize" for version in self.versions):
            return "anonymous"
        ending = "_edited" if len(self.versions) > 1 else "_converted" if self.is_table else ""
        return unpacked_name(self.path).stem + ending

    def _python(self) -> str:
        lines = [version.step.code for version in self.versions]
        lines += self.versions[-1].downloads or [steps.writing("c3d", self._stem())]
        modules = ["dataclasses"] * any("dataclasses." in line for line in lines) + ["c3dschema"]
        return "\n".join([*(f"import {module}" for module in modules), "", *lines, ""])

    def page(self, frames: list[int] | None = None) -> Reply:
        """The page, with the frames from one number to another in full."""
        source, chosen = self.trial if self.versions else self.path, None
        if frames:
            start, last = (number - self.trial.first_frame for number in frames)
            chosen = range(max(start, 0), min(last + 1, self.trial.frame_count)) or None
        with _new_folder():
            page = c3dschema.view(source, "page.html", title=self.path.name, frames=chosen)
        return {"content": page.encode()}

    def _after(self, edit: str, options: dict[str, Any]) -> tuple[Version, Reply]:
        step = steps.EDITS[edit](self.trial, **options)
        trial = _run(step.code, self.trial)
        # Repair and anonymize leave their remarks on the trial, and copies would inherit them.
        changes, to_review = (vars(trial).pop(name, ()) for name in ("changes", "to_review"))
        remarks = {"changes": list(map(safe, changes)), "toReview": list(map(safe, to_review))}
        return Version(step, trial), remarks

    def preview(self, edit: str, options: dict[str, Any]) -> Reply:
        """What an edit would change and leave to review, without making it."""
        return self._after(edit, options)[1]

    def edit(self, edit: str, options: dict[str, Any]) -> Reply:
        version, remarks = self._after(edit, options)
        self.versions.append(version)
        self.undone.clear()
        return self.state() | remarks

    def undo(self) -> Reply:
        if len(self.versions) > 1:
            self.undone.append(self.versions.pop())
        return self.state()

    def redo(self) -> Reply:
        if self.undone:
            self.versions.append(self.undone.pop())
        return self.state()

    def download(self, form: str, stem: str, up_axis: str = "") -> Reply:
        """What the library writes: one file, or a ZIP archive of several."""
        stem = re.sub(r'[\\/:*?"<>|~\x00-\x1f]', "_", stem).removesuffix(".c3d").strip(" .")
        stem = stem or self._stem()
        code = steps.writing(form, stem, up_axis)
        with _new_folder() as folder:
            _run(code, self.trial)
            written = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
        if len(written) > 1:
            written = {f"{stem}_{form}.zip": _zipped(written)}
        ((name, content),) = written.items()
        version = self.versions[-1]
        version.is_saved |= form == "c3d"
        if code not in version.downloads:
            version.downloads.append(code)
        return self.state() | {"name": name, "content": content}


@contextmanager
def _new_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield Path(folder)


def _zipped(files: dict[str, bytes]) -> bytes:
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def _described(trial: Trial) -> Reply:
    """What the forms offer a choice of."""
    events = list(trial.events)
    tables: dict[str, Sized] = {"points": trial.points, "analog": trial.analog}
    tables |= {"plates": trial.force_plates, "rotations": trial.rotations, "events": events}
    return {
        "firstFrame": trial.first_frame,
        "frameCount": trial.frame_count,
        "markers": list(map(safe, trial.points.labels)),
        "subjects": list(dict.fromkeys([*(event.subject for event in events), *trial.subjects])),
        "tables": [name for name, part in tables.items() if len(part)],
        "events": [
            {
                "index": index,
                "name": safe(steps.name_of(event)),
                "label": event.label,
                "time": event.time if math.isfinite(event.time) else None,
            }
            for index, event in enumerate(events)
        ],
    }


class Shell:
    """Answers the script. A file is known by its path."""

    def __init__(self) -> None:
        self._files: dict[str, OpenFile] = {}

    def answer(self, request: str) -> tuple[str, bytes]:
        """From JSON with "action", "path" and the action's arguments, to JSON and any content.

        The reply has "warnings", and "error" if the action was refused.
        """
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", C3DWarning)
            try:
                reply = self._act(**json.loads(request))
            except C3DError as error:
                reply = {"error": str(error)}
            except MemoryError:
                reply = {"error": "the browser has too little memory for this"}
            except Exception as error:
                traceback.print_exc()
                reply = {"error": f"c3dschema has a fault: {error!r}"}
        messages = (str(each.message) for each in caught if issubclass(each.category, C3DWarning))
        reply["warnings"] = list(dict.fromkeys(messages))
        content = reply.pop("content", b"")
        return json.dumps(reply), content

    def _act(self, action: str, path: str = "", **arguments: Any) -> Reply:
        if action == "start":
            return {}
        if action == "demo":
            return {"content": demo_trial().to_bytes()}
        if action == "check":
            return {"verdict": OpenFile(Path(path)).verdict()}
        if action == "open":
            # Only edits are worth their memory: any other file can be read again.
            self._files = {key: file for key, file in self._files.items() if file.has_edits}
            if path not in self._files:
                self._files[path] = OpenFile(Path(path), **arguments)
            return self._files[path].state()
        reply: Reply = getattr(self._files[path], action)(**arguments)
        return reply
