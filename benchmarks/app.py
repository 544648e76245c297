"""The app in headless Chromium, served on the loopback address: its waits, and its download."""

import gzip
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from app.build import build
from benchmarks.corpus import ROOT
from benchmarks.measuring import MB, Figure, table

_VISITS = 3


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _waits(address: str, profile: Path, edited: Path, opening: Path) -> dict[str, float]:
    """One user, whose browser has never seen the site."""
    from tests.support.app import App
    from tests.support.browser import start_browser

    browser = start_browser(profile)
    try:
        app = App(browser, profile)
        waits = {"The first trial": _seconds(lambda: app.visit(address).choose(opening))}
        app.until(lambda: app.run("return navigator.serviceWorker.controller !== null"))
        app.panel("events")  # It stops the player, which would take a core.
        waits["The next trial"] = _seconds(lambda: app.choose(edited))
        app.panel("events")
        waits["Add an event"] = _seconds(lambda: app.click("#add-event .main"))
        waits["Undo"] = _seconds(lambda: app.click("#undo"))
        browser.get("about:blank")
        waits["The first trial, at a later visit"] = _seconds(
            lambda: app.visit(address).choose(opening)
        )
    finally:
        browser.quit()
    return waits


def run(folder: Path) -> list[Figure]:
    from tests.support.app import serving

    trials = [ROOT / "c3d.org" / "sample_01" / name for name in ("Eb015pi.c3d", "Eb015vr.c3d")]
    if not all(path.is_file() for path in trials):
        print(f"Skipped: no corpus at {ROOT}. Set C3D_CORPUS.")
        return []
    build(site := folder / "site")
    with serving(site) as (address, _):
        visits = [_waits(address, folder / f"profile{n}", *trials) for n in range(_VISITS)]
    waits = {name: statistics.median(visit[name] for visit in visits) for name in visits[0]}
    table(["Until the page is drawn", f"Seconds, median of {_VISITS}"], waits.items())
    contents = [path.read_bytes() for path in site.rglob("*") if path.is_file()]
    plain, packed = (sum(len(pack(c)) for c in contents) / MB for pack in (bytes, gzip.compress))
    print(f"\nThe download is {plain:.1f} MB, or {packed:.1f} MB from a server that uses gzip")
    return [
        Figure("The app's first trial, s", waits["The first trial"], 5),
        Figure("An edit of Eb015pi.c3d in the app, s", waits["Add an event"], 1),
    ]
