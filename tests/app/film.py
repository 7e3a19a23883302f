"""Film the dashboard for the README: ``python -m tests.app.film docs/pictures/dashboard.gif``.

Each frame is a screenshot of the real page, taken once it has answered. So the film runs evenly
on a busy machine too, and says nothing of speed.
"""

import io
import sys

import numpy as np
from PIL import Image, ImageDraw

from tests.app.driver import Server, Visit, chromium

SIZE = (1280, 720)
POINTER = np.array([(0, 0), (0, 19), (5, 15), (8, 22), (11, 21), (8, 14), (14, 14)])


class Film:
    def __init__(self, app):
        self.app, self.pointer = app, None
        self.frames, self.milliseconds = [], []

    def shoot(self, milliseconds=80):
        frame = Image.open(io.BytesIO(self.app.page.screenshot())).convert("RGB")
        if self.pointer is not None:
            corners = (POINTER + self.pointer).ravel().tolist()
            ImageDraw.Draw(frame).polygon(corners, fill="black", outline="white")
        self.frames.append(frame)
        self.milliseconds.append(milliseconds)

    def rest(self):
        """Hold the picture in which sampling has stopped."""
        self.app.page.wait_for_selector(
            "[data-field=more] :disabled", state="hidden", timeout=120_000
        )
        self.shoot(1000)

    def play(self, first, last, frames):
        self.pointer = None
        for time in np.linspace(first, last, frames):
            self.app.script("clock.js", f"m.clock.set({{playing: false, time: {time}}})")
            self.app.settle()
            self.shoot()

    def drag(self, field, pixels, frames):
        slider = self.app.field(field).locator("[type=range]")
        box, mouse = slider.bounding_box(), self.app.page.mouse
        share = slider.evaluate("(el) => (el.value - el.min) / (el.max - el.min)")
        x, y = box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2
        mouse.move(x, y)
        mouse.down()
        for moved in np.linspace(0, pixels, frames):
            self.pointer = (x + moved, y)
            mouse.move(*self.pointer)
            self.app.settle()
            self.shoot(130)
        mouse.up()
        self.app.settle()

    def save(self, path):
        """One palette for all frames, so that only what moves is stored."""
        strip = Image.fromarray(np.concatenate(self.frames[::6]))
        palette = strip.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
        first, *rest = (x.quantize(palette=palette, dither=Image.Dither.NONE) for x in self.frames)
        first.save(path, save_all=True, append_images=rest, duration=self.milliseconds, loop=0)


def main(path):
    with Server() as server, chromium() as browser:
        film = Film(Visit(browser, server, SIZE, reduced_motion="reduce").start("welcome"))
        film.rest()
        film.play(4, 80, 28)
        film.drag("parameters.width", -48, 10)
        film.rest()
        film.drag("parameters.width", 66, 12)
        film.rest()
        film.app.open("ambit")
        film.play(35, 80, 18)
        film.shoot(1200)
    film.save(path)


if __name__ == "__main__":
    main(sys.argv[1])
