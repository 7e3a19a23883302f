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

    def glide(self, to, frames, milliseconds=60):
        for place in np.linspace(self.pointer, to, frames + 1)[1:]:
            self.pointer = place
            self.app.page.mouse.move(*self.pointer)
            self.app.settle()
            self.shoot(milliseconds)

    def pull(self, start, by, frames):
        mouse, self.pointer = self.app.page.mouse, np.array(start)
        mouse.move(*start)
        mouse.down()
        self.glide(self.pointer + by, frames, 130)
        mouse.up()
        self.app.settle()

    def drag(self, field, pixels, frames):
        slider = self.app.field(field).locator("[type=range]")
        box = slider.bounding_box()
        share = slider.evaluate("(el) => (el.value - el.min) / (el.max - el.min)")
        start = box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2
        self.pull(start, (pixels, 0), frames)

    def place(self, across, down):
        """Click the plane of the outbursts, at these shares of its width and height."""
        self.glide(self.within(".ambit-picture", across, down), 4)
        self.app.page.mouse.click(*self.pointer)
        self.app.settle()
        self.shoot(700)

    def within(self, selector, across=0.5, down=0.5):
        box = self.app.page.locator(selector).bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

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
        film.app.open("outbursts").set("noise", "mine")
        film.app.page.click(".ghost-key")
        film.pointer = film.within(".ambit-picture", 0.5, 0.7)
        film.app.settle()
        film.shoot(600)
        film.place(0.72, 0.3)
        film.pull(film.within(".outburst-size"), (0, -22), 4)
        film.pull(film.within(".outburst"), (-150, 0), 8)
        film.place(0.65, 0.4)
        film.place(0.22, 0.22)
        film.app.set("noise", "random").page.click(".ghost-key")
        film.play(4, 80, 20)
        film.app.open("covariance")
        film.rest()
        film.drag("parameters.width", 40, 10)
        film.rest()
    film.save(path)


if __name__ == "__main__":
    main(sys.argv[1])
