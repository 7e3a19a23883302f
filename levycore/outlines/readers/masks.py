"""What a picture is: a mask of two values, a label image, a soft mask, or a photograph."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from levycore._support.arrays import Bools
from levycore.errors import InputError
from levycore.outlines import units
from levycore.outlines.log import Log, Photograph
from levycore.outlines.readers import pieces
from levycore.outlines.readers.pieces import Pixels, bands, counts, rim_of
from levycore.outlines.trace import Timing, Trace, joined

FRAMES = Timing("a stack's frames, counted from 1", units.FRAMES)
NOT_RADII = "radii must be saved with `Profiles.save`, or as a table of angle and radius"

_FEW_VALUES = 16
_SAMPLED_PIXELS = 1_000_000


def refuse_depths(name: str, evidence: str, log: Log) -> None:
    """Depths are read only as the caller arranges them."""
    if not log.arranged:
        advice = "Save one plane for each time, or give the times"
        raise InputError(name, f"is a depth stack: {evidence}. {advice}")


def admit(name: str, shape: Sequence[int], log: Log) -> None:
    """Hold ([frames,] rows, columns) to the limits, before any pixel is unpacked."""
    log.tally.check("pixels", math.prod(shape[-2:]), name)
    log.tally.check("outlines", math.prod(shape[:-2]), name)
    log.tally.add("total_pixels", math.prod(shape), name)


def stack(
    frames: Iterable[Pixels],
    count: int,
    file: str,
    log: Log,
    *,
    times: Sequence[float] | None = None,
    timing: Timing = FRAMES,
    palette: Pixels | None = None,
    lossy: bool = False,
) -> Iterator[Trace]:
    """The outlines in each of `count` frames, which are (rows, columns[, colours]).

    `palette` gives the colours that the pixels stand for. `lossy` pixels hold no labels.
    """
    photographs = 0
    for number, pixels in enumerate(frames, 1):
        log.share_of_file = number / count
        time, when = None, Timing()
        if count > 1 or times:
            time = float(number if times is None else times[number - 1])
            when = replace(timing, plane=number * (count > 1))
        try:
            found = outlines(pixels, file, log, palette, lossy)
        except Photograph:
            if 3 * (photographs := photographs + 1) > count or photographs == number == 3:
                raise
            log.blank(file, "no mask", time=time, timing=when)
            continue
        if not found:
            log.blank(file, time=time, timing=when)
        yield from (replace(trace, time=time, timing=when) for trace in found)


def outlines(
    pixels: Pixels, file: str, log: Log, palette: Pixels | None = None, lossy: bool = False
) -> list[Trace]:
    """One trace for each label of a picture, or one in all if it has no labels."""
    if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
        pixels = np.where(np.isfinite(pixels), pixels, 0)
    values = _one_channel(pixels)
    low, high = values.min(), values.max()
    if low == high:
        return []
    two = np.count_nonzero(mask := values == high) + np.count_nonzero(values == low) == values.size
    if not two:
        if not lossy and (labelled := _labelled(values, (0, 0), values.shape, file, log)):
            log.note("Each value of a mask, the background's aside, is an outline", file)
            return labelled
        mask = _cut(_shades(pixels if palette is None else palette[pixels]), lossy, file, log)
    del values
    # An object that outgrows the view takes the edges before the corners, and holds the middle.
    rim, (rows, columns) = np.mean(rim_of(mask)), mask.shape
    middle = mask[rows // 3 : -rows // 3, columns // 3 : -columns // 3]
    outgrown = 0.5 < rim < 1 and middle.all() and not mask[:: rows - 1, :: columns - 1].all()
    if rim > 0.5 and not outgrown:
        np.logical_not(mask, out=mask)
        log.note("The object is taken to be the lower value, as the higher fills the rim", file)
        high = low
    found = joined(pieces.outlines(mask, (0, 0), mask.shape, file, log.tally))
    plain = two and not lossy
    return [replace(trace, value=_label(high)) for trace in found] if plain else found


def _label(value: float) -> str:
    return f"value {value:.15g}"


def _varying(pixels: Pixels) -> list[Pixels]:
    """The channels that vary, or just one if they are all the same."""
    if pixels.ndim == 2:
        return [pixels]
    channels = [c for c in np.moveaxis(pixels, -1, 0) if c.min() != c.max()] or [pixels[..., 0]]
    grey = all(np.array_equal(channel, channels[0]) for channel in channels[1:])
    return channels[: 1 if grey else 4]


def _one_channel(pixels: Pixels) -> Pixels:
    """Grey levels of a grey picture, and one number for each colour of any other."""
    channels = _varying(pixels)
    if len(channels) == 1:
        return channels[0]
    packed = np.zeros(pixels.shape[:2], np.uint32)
    for place, channel in enumerate(channels):
        scale = 255 / max(float(channel.max()), -float(channel.min()))
        for band in bands(channel):
            packed[band] |= np.rint(np.abs(channel[band] * scale)).astype(np.uint32) << 8 * place
    return packed


def _shades(pixels: Pixels) -> Pixels:
    """Grey levels, or how far each colour is from that of the rim."""
    channels = _varying(pixels)
    if len(channels) == 1:
        return channels[0]
    shades = np.zeros(pixels.shape[:2], pixels.dtype)
    for channel in channels:
        ground = np.median(rim_of(channel)).astype(channel.dtype)
        np.maximum(shades, np.maximum(channel, ground) - np.minimum(channel, ground), out=shades)
    return shades


def _labelled(
    pixels: Pixels, corner: tuple[int, int], picture: tuple[int, int], file: str, log: Log
) -> list[Trace]:
    """The outline of each value but the background's, or none if the values are shades."""
    from scipy import ndimage

    changes = pixels[:, 1:] != pixels[:, :-1]
    if np.count_nonzero(changes) > pixels.size / 2:
        return []
    values = np.union1d(pixels[:, 1:][changes], pixels[:, 0])
    if len(values) >= 2**16:
        return []
    levels = np.empty(pixels.shape, np.uint16)
    for band in bands(pixels):
        levels[band] = np.searchsorted(values, pixels[band]) + 1
    background = int(np.bincount(rim_of(levels)).argmax())
    boxes = dict(enumerate(ndimage.find_objects(levels), 1))
    del boxes[background], changes
    if not boxes or not _are_labels(levels, boxes, background):
        return []
    log.tally.check("outlines", len(boxes), file)
    traces = []
    for level, box in boxes.items():
        mask, at = levels[box] == level, (corner[0] + box[0].start, corner[1] + box[1].start)
        if mask.size < levels.size and pieces.is_rectangle(mask, picture, 0.75):
            log.note(pieces.FRAMED, file)
            return _labelled(pixels[box], at, picture, file, log)
        found = pieces.outlines(mask, at, picture, file, log.tally)
        traces += [replace(trace, label=_label(values[level - 1])) for trace in joined(found)]
    return traces


def _are_labels(levels: Pixels, boxes: dict[int, pieces.Box], background: int) -> bool:
    """Labels fill a few whole patches each. Shades are scattered, or lie in thin bands."""
    from scipy import ndimage

    size, inner = len(boxes) + 2, levels[:-1, :-1]
    flat = (inner == levels[1:, :-1]) & (inner == levels[:-1, 1:])
    solid = (counts(inner * flat, size) >= 0.4 * counts(levels, size))[list(boxes)]
    tried = list(boxes)[:: len(boxes) // _FEW_VALUES + 1]
    if len(boxes) <= _FEW_VALUES / 4 and solid.mean() > 0.6:
        return True
    patches = [ndimage.label(levels[boxes[k]] == k, np.ones((3, 3)))[1] for k in tried]
    if max(patches) == 1 and np.mean(rim_of(levels) == background) > 0.5:
        return True
    # Light changes by a shade or two at a time. Neighbouring labels have nothing in common.
    steps = np.abs(np.diff(levels[:: len(levels) // 100 + 1].astype(np.int32)))
    gradual = np.count_nonzero(steps > 1) < 0.3 * np.count_nonzero(steps)
    few = np.mean(patches) <= 1.5 or (len(boxes) <= _FEW_VALUES and not gradual)
    edges = np.count_nonzero(steps > 1) > 0 or len(boxes) <= _FEW_VALUES
    return bool(solid.mean() > 0.6 and few and edges)


def _cut(shades: Pixels, lossy: bool, file: str, log: Log) -> Bools:
    """The brighter half of a soft mask."""
    low, high = float(shades.min()), float(shades.max())
    is_float = shades.dtype.kind == "f"
    if _is_soft_mask(shades, low, high, lossy):
        log.note("Soft edges are cut halfway between the darkest and brightest value", file)
        return shades > (low + high) / 2
    raise Photograph(
        file,
        "has shades throughout, like a photograph; segment it into a mask"
        + f". If they are measurements, {NOT_RADII}" * is_float,
    )


def _is_soft_mask(shades: Pixels, low: float, high: float, lossy: bool) -> bool:
    """A mask has a flat ground and a flat top, with little in between. A photograph has grain."""
    from scipy import ndimage

    step = math.isqrt(shades.size // _SAMPLED_PIXELS) + 1
    seen = (shades[::step, ::step].astype(np.float32) - low) / (high - low or 1)
    if inverted := np.median(rim_of(seen)) > 0.5:
        seen = 1 - seen
    between, top = np.count_nonzero(np.abs(seen - 0.5) < 0.25), seen > 0.5
    if between > 0.1 * seen.size or np.mean(rim_of(seen) < 0.25) < 2 / 3 or not top.any():
        return False
    ground = float(np.median(seen[~top]))
    flat = float(np.mean(np.abs(seen[~top] - ground) < 0.003))
    # Probabilities run from 0 to 1, or to the largest whole number, and may be a little noisy.
    is_float = shades.dtype.kind == "f"
    full = 1 if is_float and high < 1.1 else 100 if high == 100 else 255 if high < 256 else 65535
    offset = (full - high if inverted else low) / full + ground
    is_probability = high - low > 0.8 * full and offset < (0.08 if is_float else 0.03)
    if not (is_probability or flat > 0.5):
        return False
    smoothed = ndimage.uniform_filter(seen, 3) if lossy and not is_probability else seen  # ripples
    uneven = np.ptp(np.quantile(smoothed[top], [0.65, 0.95]))
    if uneven < (0.1 if is_probability else 0.04) and between < 1.1 * np.count_nonzero(top):
        return True
    # A small or very blurred object is all edge, and so is a thin line drawn round a large one.
    smooth = all(ndimage.label(seen > level)[1] == 1 for level in (0.5, 0.8))
    if flat > 0.5 and is_probability and smooth and uneven < 0.25 and offset < 0.003:
        return True
    line = flat > 0.8 and (shades > (low + high) / 2) != inverted
    return flat > 0.8 and bool(ndimage.binary_fill_holes(line).sum() > 4 * np.sum(line))
