"""Reading and pointing at what the player has drawn."""

import base64
import io

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver import ActionChains
from selenium.webdriver.support.wait import WebDriverWait

LEFT, RIGHT, FORCE = (0xFF, 0x7A, 0x6B), (0x3D, 0xDC, 0xB0), (0xFF, 0xD4, 0x3B)


def camera_of(page):
    names = "{target, up, floorAxes, azimuth, elevation, distance}"
    return page.run(f"const {names} = player.scene.camera; return {names}")


def projected(page, position):
    """A pinhole camera of our own, in the place that the page's camera says it is."""
    camera, size = camera_of(page), page.find("#scene").rect
    around, above = camera["azimuth"], camera["elevation"]
    level = np.array([np.cos(around), np.sin(around)]) @ camera["floorAxes"]
    back = np.cos(above) * level + np.sin(above) * np.array(camera["up"])
    right = np.cross(camera["up"], level)
    x, y, z = [right, np.cross(back, right), back] @ (position - np.array(camera["target"]))
    width, height = page.run("return [player.scene.surface.width, player.scene.surface.height]")
    assert (width, height) == pytest.approx((size["width"], size["height"]), abs=1)
    scale = 1.7 * min(width, height) / (camera["distance"] - z)
    return np.array([width / 2 + scale * x, height / 2 - scale * y])


def pixels_of(page, colour, selector="#scene", opacity=240):
    """The middles of a canvas's opaque pixels of one colour."""
    address = page.run("return document.querySelector(arguments[0]).toDataURL()", selector)
    image = np.array(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))), int)
    is_colour = (np.abs(image[..., :3] - colour) <= 2).all(axis=-1) & (image[..., 3] > opacity)
    return np.argwhere(is_colour)[:, ::-1] + 0.5


def pointer_at(page, selector, place):
    node = page.find(selector)
    x, y = np.rint(place - np.array([node.rect["width"], node.rect["height"]]) / 2).astype(int)
    return ActionChains(page.browser, duration=0).move_to_element_with_offset(node, int(x), int(y))


def frame_of(page):
    return int(page.find("#time").text.rpartition(" ")[2])


def charts_of(page):
    return page.texts(".chart b")


def saved(page, path):
    """Wait for a download."""
    WebDriverWait(page.browser, 20, 0.05).until(lambda _: path.exists() and path.stat().st_size)
    return path


def touch(page, *steps):
    """Fingers come down, move and lift. Each step has the (x, y) of every finger."""
    kinds = ["touchStart", *["touchMove"] * (len(steps) - 1), "touchEnd"]
    for kind, fingers in zip(kinds, [*steps, []], strict=True):
        points = [{"x": x, "y": y, "id": at} for at, (x, y) in enumerate(fingers)]
        page.browser.execute_cdp_cmd(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
        )
    return page.drawn()


def settled(page):
    """Wait until the address has caught up with the view."""
    is_kept = "return location.hash === c3dPlayer.address()"
    WebDriverWait(page.browser, 10, 0.05).until(lambda _: page.run(is_kept))
    return page
