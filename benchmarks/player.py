"""The player: the time to draw a frame in headless Chromium, and the page of a 2 GB trial."""

import time
from pathlib import Path

import numpy as np

import c3dschema
from benchmarks.measuring import MB, Figure, peak_memory, table
from benchmarks.streaming import write_blocks
from c3dschema._tools.demo import demo_trial

_MARKERS = 300
# Reading a pixel back makes the browser fill in all that was drawn, and offsetWidth lay it out.
_DRAW_EACH_FRAME = """
const times = [];
for (let round = 0; round < 600; round++) {
  const start = performance.now();
  player.clock.pauseAt(round % 200);
  player.scene.surface.context.getImageData(0, 0, 1, 1);
  document.body.offsetWidth;
  times.push(performance.now() - start);
}
return times;
"""


def _crowd() -> c3dschema.Trial:
    """Copies of the demo's walker side by side, with its plate and events."""
    trial = demo_trial()
    count = len(trial.points)
    labels = [f"S{at // count}:{trial.points.labels[at % count]}" for at in range(count, _MARKERS)]
    xyz = [trial.points[at % count] + (0, 700 * (at // count), 0) for at in range(count, _MARKERS)]
    trial.points[labels] = np.stack(xyz, axis=1)
    return trial


def run(folder: Path) -> list[Figure]:
    from tests.support.browser import Page, start_browser

    crowd, huge, long = (folder / name for name in ("crowd.html", "huge.c3d", "huge.html"))
    c3dschema.view(_crowd(), crowd)
    write_blocks(huge, 1000)
    start = time.perf_counter()
    peak = peak_memory(f"c3dschema.view({str(huge)!r}, {str(long)!r})")[1]
    seconds = time.perf_counter() - start

    browser = start_browser(folder / "profile")
    try:
        browser.get(f"{crowd.as_uri()}#frame=0")
        page, rows = Page(browser).drawn(), []
        for name in ("Markers and lines", "With every name"):
            times = page.run(_DRAW_EACH_FRAME)
            rows.append([name, float(np.median(times)), float(np.percentile(times, 95))])
            page.press("n")
        size, version = page.find("#scene").size, browser.capabilities["browserVersion"]
        start = time.perf_counter()
        browser.get(long.as_uri())
        page.drawn()
        loading = time.perf_counter() - start
    finally:
        browser.quit()
    print(f"Chromium {version}, no GPU, a view of {size['width']} x {size['height']} pixels\n")
    table([f"A frame of {_MARKERS} markers", "Median, ms", "95th percentile, ms"], rows)
    megabytes = long.stat().st_size / MB
    print(
        f"\n`view` of {huge.stat().st_size / MB:,.0f} MB: {seconds:.0f} s and {peak / MB:.0f} MB "
        f"at the peak, for a page of {megabytes:.1f} MB that opens in {loading:.1f} s"
    )
    return [
        Figure(f"Draw a frame of {_MARKERS} markers, ms", rows[0][1], 8),
        Figure("The page of a 2 GB trial, MB", megabytes, 15),
    ]
