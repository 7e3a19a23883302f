"""Simulated outlines, and the means to write them in each format.

The curve is lopsided, so that a mirror or a swap of the axes shows.
"""

import io
import zipfile

import numpy as np
import pytest
from PIL import Image

from levycore.outlines import read_outlines

DAYS = {2: 14, 4: 18, 7: 23, 11: 29}  # the mean radius on each
CENTRE, WIDTH, HEIGHT = (70, 45), 130, 90


def radius(size, angle):
    return size * (1 + 0.1 * np.cos(2 * angle + 1) + 0.1 * np.sin(3 * angle + 0.5))


def curve(size, centre=CENTRE, n=120):
    angles = np.linspace(-np.pi, np.pi, n, endpoint=False)
    return centre + radius(size, angles)[:, None] * np.c_[np.cos(angles), np.sin(angles)]


def mask(size, centre=CENTRE, shape=(HEIGHT, WIDTH)):
    y, x = np.ogrid[: shape[0], : shape[1]]
    x, y = x - centre[0], y - centre[1]
    return np.hypot(x, y) <= radius(size, np.arctan2(y, x))


MASKS = {day: np.uint8(255) * mask(size) for day, size in DAYS.items()}
MOVIE = np.array(list(MASKS.values()))


def assert_series(files, times=tuple(DAYS), tolerance=0.9, days=DAYS, **options):
    """The files hold the curve on these days, where it was drawn and the right way round."""
    data = read_outlines(files, 60, centre=CENTRE, **options)
    assert data.times == pytest.approx(times)
    expected = np.array([radius(DAYS[day], data.angles) for day in days])
    np.testing.assert_allclose(data.radius, expected, atol=tolerance)
    return data


def sizes(data):
    return np.rint(data.radius.mean(axis=-1)).tolist()


def said(data):
    return " ".join(data.notes)


def written(write, *args, **options):
    write(stream := io.BytesIO(), *args, **options)
    return stream.getvalue()


def picture(pixels, kind="PNG", mode=None, **options):
    image = Image.fromarray(pixels)
    return written((image.convert(mode) if mode else image).save, kind, **options)


def daily(change=lambda pixels: pixels, kind="PNG", **options):
    return {
        f"day{day}.{kind.lower()}": picture(change(pixels), kind, **options)
        for day, pixels in MASKS.items()
    }


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()
