"""Masks in every format, and what in a picture is no object."""

import io

import h5py
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps
from roifile import ImagejRoi
from scipy import ndimage
from scipy.io import savemat
from skimage import measure

from levycore.errors import InputError
from levycore.outlines import read_outlines
from levycore.outlines.limits import Tally
from levycore.outlines.readers.pieces import contour
from tests.outlines.made import (
    DAYS,
    HEIGHT,
    MASKS,
    MOVIE,
    WIDTH,
    assert_series,
    curve,
    daily,
    picture,
    said,
    sizes,
    written,
)

FRAMES = (1, 2, 3, 4)
Y, X = np.ogrid[:HEIGHT, :WIDTH]
AWAY = np.hypot(X - 68, Y - 45)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_contour_is_that_of_marching_squares(seed):
    parts, _ = ndimage.label(np.random.default_rng(seed).random((9, 12)) < 0.5, np.ones((3, 3)))
    piece = (parts == 1)[ndimage.find_objects(parts)[0]]
    filled = np.pad(ndimage.binary_fill_holes(piece), 1)
    (expected,) = measure.find_contours(filled, 0.5, "high")
    expected, found = expected[:-1, ::-1] - 1, contour(piece, "", Tally())
    start = np.flatnonzero((expected == found[0]).all(axis=1))[0]
    np.testing.assert_array_equal(found, np.roll(expected, -start, axis=0))


def colour(pixels, ground=(255, 255, 255), ink=(200, 30, 30)):
    return np.uint8(ground + pixels[..., None] / 255 * np.subtract(ink, ground))


def blurred(pixels, width=1.5):
    return ndimage.gaussian_filter(pixels, width)


def noise(pixels, size):
    return size * np.random.default_rng(int(pixels.sum())).normal(size=pixels.shape)


STILLS = {
    "bmp": lambda: daily(kind="BMP"),
    "bmp of bits": lambda: daily(lambda p: p > 0, "BMP"),
    "gif": lambda: daily(kind="GIF"),
    "soft colour gif": lambda: daily(lambda p: colour(blurred(p, 1)), "GIF"),
    "soft palette": lambda: {
        f"day{day}.png": written(Image.fromarray(colour(blurred(p, 1))).quantize().save, "PNG")
        for day, p in MASKS.items()
    },
    "jpeg": lambda: daily(kind="JPEG"),
    "poor jpeg": lambda: daily(kind="JPEG", quality=25),
    "inverted jpeg": lambda: daily(lambda p: 255 - p, "JPEG"),
    "grey on grey jpeg": lambda: daily(lambda p: 60 + p // 2, "JPEG"),
    "colour jpeg": lambda: daily(colour, "JPEG", quality=90),
    "soft": lambda: daily(blurred),
    "very soft": lambda: daily(lambda p: blurred(p, 2.5)),
    "soft and deep": lambda: daily(lambda p: blurred(p * np.uint16(257))),
    "noisy probability": lambda: daily(
        lambda p: np.float32(np.clip(0.03 + blurred(p / 275) + noise(p, 0.01), 0, 1)), "TIFF"
    ),
}


@pytest.mark.parametrize("kind", STILLS)
def test_stills(kind):
    assert_series(STILLS[kind](), tolerance=1.3)


@pytest.mark.parametrize("kind", ["PNG", "GIF"])
@pytest.mark.parametrize(
    "change", [lambda p: p, colour, lambda p: p > 0], ids=["grey", "colour", "bits"]
)
def test_animations(kind, change):
    first, *rest = (Image.fromarray(change(frame)) for frame in MOVIE)
    data = written(first.save, kind, save_all=True, append_images=rest, duration=100)
    assert_series({f"a.{kind}": data}, FRAMES)


def test_the_still_of_an_animated_png_is_no_frame():
    frames = [Image.fromarray(frame) for frame in MOVIE]
    options = {"save_all": True, "append_images": frames, "default_image": True}
    assert_series({"a.png": written(frames[2].save, "PNG", **options)}, FRAMES)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_turned_pictures_are_read_as_pillow_shows_them(orientation):
    (exif := Image.Exif())[274] = orientation
    png = picture(MOVIE[3], exif=exif)
    shown = read_outlines(np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(png)))))
    tiff = written(tifffile.imwrite, MOVIE[3], extratags=[(274, "H", 1, orientation)])
    for data in (read_outlines({"a.png": png}), read_outlines({"a.tif": tiff})):
        np.testing.assert_array_equal(data.radius, shown.radius)
        np.testing.assert_array_equal(data.centres, shown.centres)


def tiff(*writes, **options):
    with tifffile.TiffWriter(stream := io.BytesIO(), **options) as writer:
        for pixels, how in writes:
            writer.write(pixels, **{"photometric": "minisblack", **how})
    return stream.getvalue()


PAGES = [(frame, {"metadata": None}) for frame in MOVIE]
THUMB = MOVIE[3, ::4, ::4]
MOVIES = {
    "zstd.tif": lambda: tiff((MOVIE, {"compression": "zstd"})),
    "float.tif": lambda: tiff((MOVIE / 255, {"compression": "lzw", "predictor": True})),
    "tiles.tif": lambda: tiff((MOVIE, {"tile": (32, 32)}), bigtiff=True, byteorder=">"),
    "jpeg.tif": lambda: tiff((MOVIE, {"compression": "jpeg"})),
    "planes.tif": lambda: tiff((MOVIE, {"photometric": "rgb", "planarconfig": "separate"})),
    "colour.tif": lambda: tiff((colour(MOVIE), {"photometric": "rgb"})),
    "one by one.tif": lambda: tiff(*[(frame, {}) for frame in MOVIE]),
    "thumbnail first.tif": lambda: tiff((THUMB, {"subfiletype": 1, "metadata": None}), *PAGES),
    "unflagged thumbnail.tif": lambda: tiff(*PAGES, (THUMB, {"metadata": None})),
    "pyramid.ome.tif": lambda: tiff(
        (MOVIE, {"subifds": 1, "metadata": {"axes": "TYX"}}),
        (MOVIE[:, ::2, ::2], {"subfiletype": 1}),
        ome=True,
    ),
    "a.npz": lambda: written(np.savez_compressed, MOVIE > 0),
    "with pictures.npz": lambda: written(
        np.savez, raw=MOVIE / 3 + noise(MOVIE, 9), masks=MOVIE, scale=2.0, about={"a": 1}
    ),
    "columns first.npy": lambda: written(np.save, np.asfortranarray(MOVIE)),
    "colour.npy": lambda: written(np.save, colour(MOVIE)),
    "last.npy": lambda: written(np.save, np.moveaxis(MOVIE > 0, 0, -1)),
    "a.mat": lambda: written(savemat, {"BW": np.moveaxis(MOVIE, 0, -1), "note": "x", "dx": 2}),
    "first.mat": lambda: written(savemat, {"BW": MOVIE > 0}, do_compression=True),
    "struct.mat": lambda: written(savemat, {"s": {"BW": np.moveaxis(MOVIE, 0, -1)[:, :, None]}}),
    "cells.mat": lambda: written(savemat, {"c": np.fromiter(MOVIE, object)}),
}


@pytest.mark.parametrize("name", MOVIES)
def test_movies(name):
    assert_series({name: MOVIES[name]()}, FRAMES)


def test_matlabs_hdf5_has_its_axes_in_reverse():
    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as held:
        held["BW"], held["days"] = MOVIE.transpose(0, 2, 1), [[float(day)] for day in DAYS]
    head = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"
    assert_series({"a.mat": head + stream.getvalue()[128:]})


def test_named_arrays_give_times():
    assert_series({"a.npz": written(np.savez, masks=MOVIE, times=list(DAYS))})
    assert_series({"a.npz": written(np.savez, **{f"day{d}": m for d, m in MASKS.items()})})


def test_arrays_are_read_as_they_are():
    before = MOVIE.copy()
    for source in (MOVIE, list(255 - MOVIE), np.moveaxis(MOVIE > 0, 0, -1)):
        assert assert_series(source, FRAMES).y_down
    assert_series({f"day {day}": pixels for day, pixels in MASKS.items()})
    assert_series([curve(size) for size in DAYS.values()], FRAMES, 1e-9)
    np.testing.assert_array_equal(MOVIE, before)


class Loud:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_a_pickle_is_refused_alone_and_passed_over_beside_masks():
    pickled = {"day2_seg.npy": written(np.save, {"masks": Loud()})}
    with pytest.raises(InputError, match="Cellpose, export the masks as PNG"):
        read_outlines(pickled)
    with pytest.raises(InputError, match="pickled"):
        read_outlines({"a.npz": written(np.savez, masks=Loud())})
    assert_series(daily() | pickled)


def stamped(stamps, unit="min"):
    planes = {"DeltaT": list(stamps), "DeltaTUnit": [unit] * 4}
    return MOVIE, {"metadata": {"axes": "TYX", "Plane": planes}}


def test_ome_stamps_are_the_times_and_positions_share_a_clock():
    assert_series({"a.ome.tif": tiff(stamped(DAYS), ome=True)})
    later = stamped(np.add(list(DAYS), 0.2))
    for files in [
        {"a.ome.tif": tiff(stamped(DAYS), later, ome=True)},
        {"a.ome.tif": tiff(stamped(DAYS), ome=True), "b.ome.tif": tiff(later, ome=True)},
    ]:
        data = read_outlines(files)
        assert data.times == pytest.approx([2.1, 4.1, 7.1, 11.1])
        assert sizes(data) == [list(DAYS.values())] * 2


def test_series_are_objects():
    data = read_outlines({"a.tif": tiff((MOVIE, {}), (MOVIE[::-1, 5:, 9:], {}))})
    assert sizes(data) == [[14, 18, 23, 29], [29, 23, 18, 14]]


def test_series_may_differ_in_length():
    data = read_outlines({"a.tif": tiff((MOVIE, {}), (MOVIE[:2], {}))})
    np.testing.assert_array_equal(sizes(data), [[14, 18, 23, 29], [14, 18, np.nan, np.nan]])


def test_imagejs_labels_of_slices_give_times():
    known = {"axes": "ZYX", "Labels": [f"colony day {day}" for day in DAYS]}
    assert_series({"a.tif": tiff((MOVIE, {"metadata": known}), imagej=True)})


def photograph(pixels, ground=30, grain=4, width=1.0):
    return np.uint8(np.clip(ground + 0.6 * blurred(pixels, width) + noise(pixels, grain), 0, 255))


def test_an_overlay_is_read_on_a_photograph_and_not_on_a_mask():
    rois = [ImagejRoi.frompoints(curve(DAYS[d]), t=t).tobytes() for t, d in enumerate(DAYS)]
    grey = np.stack([photograph(MOVIE)] * 2, axis=1)
    drawn = tiff((grey, {"metadata": {"axes": "TCYX", "Overlays": rois}}), imagej=True)
    assert_series({"a.tif": drawn}, FRAMES, 1e-4)
    marked = tiff((MOVIE, {"metadata": {"axes": "TYX", "Overlays": rois[:1]}}), imagej=True)
    assert_series({"a.tif": marked}, FRAMES)


PHOTOGRAPHS = {
    "sharp": photograph,
    "quiet": lambda p: photograph(p, grain=1),
    "dark on bright": lambda p: 255 - photograph(p),
    "black ground": lambda p: np.uint8(np.clip(p * (0.6 + noise(p, 0.12)), 0, 255)),
    "smooth dome": lambda p: photograph(p, 0, 0, 9),
    "colour": lambda p: colour(photograph(p), (20, 25, 30), (230, 200, 40)),
    "slope": lambda p: np.uint8(X + 0 * Y),
    "textured": lambda p: np.uint8(15 + p * (0.6 + blurred(noise(p, 0.5), 2).clip(-0.4, 0.3))),
}


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "GIF"])
@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_a_photograph_is_no_mask(name, kind):
    with pytest.raises(InputError, match="like a photograph"):
        read_outlines(daily(PHOTOGRAPHS[name], kind))


def test_photographs_beside_masks_are_left_out():
    beside = {f"raw/{name}": data for name, data in daily(photograph).items()}
    assert len(assert_series(daily() | beside).left_out) == 4
    one = daily() | {"day4.png": picture(photograph(MASKS[4]))}
    assert "no mask: day4.png" in said(assert_series(one, (2, 7, 11), days=(2, 7, 11)))


def framed(pixels, inset=0, width=3, value=255):
    edge = np.minimum(np.minimum(X, WIDTH - 1 - X), np.minimum(Y, HEIGHT - 1 - Y))
    return np.where((inset <= edge) & (edge < inset + width), np.uint8(value), pixels)


def ringed(pixels, ring):
    return pixels | np.uint8(255) * ring


RING = np.abs(AWAY - 42) < 1.5
SURROUNDS = {
    "frame": framed,
    "hairline": lambda p: framed(p, width=1),
    "inset frame": lambda p: framed(p, 4, 2),
    "wide margin": lambda p: framed(p, width=8),
    "grey frame": lambda p: framed(p, value=128),
    "grey inset frame": lambda p: framed(p, 2, 2, 128),
    "black frame on white": lambda p: 255 - framed(p),
    "soft frame": lambda p: blurred(framed(p), 0.7),
    "two sides": lambda p: ringed(p, (X < 3) | (Y < 3)),
    "three sides": lambda p: ringed(p, (X < 3) | (Y < 3) | (Y > 86)),
    "scale bar": lambda p: ringed(p, (X > 5) & (X < 120) & (Y > 80) & (Y < 88)),
    "rim": lambda p: ringed(p, RING),
    "rim in a frame": lambda p: framed(ringed(p, RING), width=1),
    "broken rim": lambda p: ringed(p, RING & (X > 35)),
    "cut rim": lambda p: ringed(p, np.abs(AWAY - 55) < 3),
    "oval rim": lambda p: ringed(p, np.abs(np.hypot((X - 68) / 1.3, Y - 45) - 41) < 2),
    "rim as a label": lambda p: p // 255 + np.uint8(2) * RING,
    "bright outside": lambda p: ringed(p, AWAY > 42),
}


@pytest.mark.parametrize("name", SURROUNDS)
def test_what_surrounds_the_object_is_not_taken_for_it(name):
    assert_series(daily(SURROUNDS[name]))


@pytest.mark.parametrize("name", ["frame", "inset frame", "rim"])
def test_one_picture_is_enough_to_tell(name):
    data = assert_series(SURROUNDS[name](MASKS[2]), [1], days=[2])
    assert "frame round" in said(data) or "dish's rim" in said(data)


def test_an_empty_frame_or_dish_is_blank():
    for change in (framed, SURROUNDS["rim"]):
        files = daily(change) | {"day4.png": picture(change(0 * MASKS[4]))}
        assert "blank: day4.png" in said(assert_series(files, (2, 7, 11), days=(2, 7, 11)))


@pytest.mark.parametrize("middle", [0, 2, 6])
def test_a_ring_that_grows_is_the_object(middle):
    def drawn(pixels):
        return (pixels > 0) & ~ndimage.binary_erosion(pixels, iterations=2) | (middle > AWAY)

    assert_series(daily(drawn))
    circles = [(np.abs(AWAY - size) < 1) | (middle > AWAY) for size in (20, 30, 40)]
    assert sizes(read_outlines(circles)) == [21, 31, 41]


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_a_soft_line_or_a_small_soft_object_is_no_photograph(kind):
    line = np.uint8(255 - 255 * np.clip(1.2 - np.abs(AWAY - 30), 0, 1))
    small = blurred(np.uint8(255) * (AWAY < 5), 1.5)
    for pixels, size in [(line, 30.7), (small, 4.8)]:
        assert read_outlines({f"a.{kind}": picture(pixels, kind)}).radius == pytest.approx(
            size, abs=1
        )


def test_many_labels_are_no_shades():
    cells = np.random.default_rng(0).permutation(108).reshape(9, 12).repeat(10, 0).repeat(10, 1)
    assert read_outlines(cells).radius.shape == (107, 1, 360)
    assert read_outlines(np.uint8(np.clip(22 - AWAY // 2, 0, 21))).radius.shape == (21, 360)


def test_a_square_is_no_frame_and_a_hole_no_object():
    square = np.pad(np.ones((60, 60), bool), 10)
    square[40, 40] = False
    for margin in (slice(None), slice(8, -8)):
        assert read_outlines(square[margin, margin], 4).radius == pytest.approx(30)
    assert sizes(read_outlines((AWAY < 40) & (AWAY > 12))) == [40]
