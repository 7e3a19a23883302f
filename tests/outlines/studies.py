"""Simulated studies, saved as laboratories name and calibrate them, each with its true sizes."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import tifffile

import levycore as lv
from tests.outlines.made import written

LINES = "4T1 H1299 wt2D ctrl3D MCF7 T47D HCT116 A549 3T3 293T TH2-7 A1A-1 ko_dox U2OS H460 T24 D283"
SCHEMES = (
    "org{n:02}_{line}_d{t:02}_LabA",
    "{line}_rep{rep}_day{t}",
    "{line}/{well}/day {t}",
    "Day{t}/{line}-{rep}",
    "{well}_{t}h",
    "{line}_{well}_t{t:03}",
    "{date}_{line}_{well}",
    "{line} spheroid {rep} D{t}",
    "{line}_{rep}_{t}hr_mask",
    "IMG_{shot:04}_{well}_day{t}",
    "VID12_{well}_1_{t:02}d00h00m",
    "r{row:02}c{column:02}f01p01-ch1sk{t}fk1fl1",
    "plate1_{well}_T{t:04}F001L01A01Z01C01",
    "{hash}-{line}_{rep}_week{t}",
    "{well}_{date}_day{t}",
    "{line}_{well}_{t:03}",
)


@dataclass
class Study:
    files: dict
    times: np.ndarray
    sizes: np.ndarray  # objects × times, NaN where there is no outline
    about: str
    pixel: float = 1.0


def blob(size, centre, lobes, side):
    y, x = np.ogrid[:side, :side]
    z = (x - centre[0]) + 1j * (y - centre[1])
    wave = sum((c * np.exp(1j * k * np.angle(z))).real for k, c in enumerate(lobes, 2))
    return np.abs(z) <= size * (1 + wave)


def lobes_of(rng):
    return rng.normal(0, 0.04, (3, 2)) @ [1, 1j]


def size_of(mask):
    return np.sqrt(mask.sum() / np.pi)


def days_of(rng):
    count = rng.integers(3, 7)
    return np.cumsum(rng.integers(1, 4, count) if rng.random() < 0.7 else np.ones(count, int))


def named(rng):
    """A file for each object at each time, with gaps, drift, and perhaps a change of objective."""
    scheme, days = rng.choice(SCHEMES), days_of(rng)
    lines, reps = rng.choice(LINES.split(), rng.integers(1, 4), replace=False), rng.integers(1, 5)
    calibrated, drift, top = rng.random() < 0.25, rng.choice([0, 6]), rng.integers(0, 5)
    files, sizes = {}, np.full((len(lines) * reps, len(days)), np.nan)
    present = rng.random(sizes.shape) >= rng.choice([0, 0.2])
    present[0] = True
    for n, k in np.argwhere(present):
        own = np.random.default_rng([n, *days])
        row, rep = divmod(n, reps)
        name = scheme.format(
            n=n + 1,
            line=lines[row],
            rep=rep + 1,
            well=f"{'ABCDEFGH'[top + row]}{rep + 1}",
            row=row + 1,
            column=rep + 1,
            t=days[k],
            date=date(2024, 2, 25) + timedelta(int(days[k])),
            shot=100 + k * len(sizes) + n,
            hash=rng.bytes(4).hex(),
        )
        pixel = (2.0 if k < 2 else 2.5) if calibrated else 1.0
        size = (own.uniform(7, 11) + own.uniform(0.8, 1.5) * k) * (2 / pixel if calibrated else 1)
        mask = blob(size, 32 + rng.uniform(-drift, drift, 2), lobes_of(own), 64)
        sizes[n, k] = size_of(mask) * pixel
        if calibrated:
            stated = {"resolution": (1 / pixel,) * 2, "metadata": {"unit": "um"}, "imagej": True}
            files[f"{name}.tif"] = written(tifffile.imwrite, np.uint8(mask), **stated)
        else:
            files[f"{name}.npy"] = mask
    return Study(files, days, sizes[present.any(axis=1)], scheme, 2.5 if calibrated else 1)


def wells(rng):
    """One picture of each well of a row. They are no series."""
    row, count = rng.choice(list("ABCDH")), rng.integers(2, 7)
    masks = [blob(rng.uniform(8, 20), (32, 32), lobes_of(rng), 64) for _ in range(count)]
    files = {f"{row}{i}.npy": mask for i, mask in enumerate(masks, 1)}
    return Study(files, np.ones(1), np.array([[size_of(mask)] for mask in masks]), f"wells {row}")


def plate(rng):
    """Several objects in each picture, on a stage that drifts. In labels they come and go."""
    kind, days = rng.choice(["binary", "tracked", "renumbered"]), days_of(rng)
    grid = np.array([(x, y) for x in range(45, 160, 36) for y in range(45, 160, 36)])
    places = rng.permutation(grid)[: rng.integers(3, 12)]
    places = places + rng.uniform(-4, 4, places.shape)
    shifts = rng.uniform(-1, 1, (len(days), 2)) * rng.choice([0, 4, 14])
    frames, sizes = (
        np.zeros((len(days), 200, 200), np.uint8),
        np.full((len(places), len(days)), np.nan),
    )
    for n, place in enumerate(places):
        first, last = 0, len(days)
        if kind != "binary" and n > 2:
            first, last = np.sort(rng.choice(len(days) + 1, 2, replace=False))
        size, lobes = rng.uniform(4, 7), lobes_of(rng)
        for k in range(first, last):
            mask = blob(size + 0.8 * k, place + shifts[k] + rng.normal(0, 0.5, 2), lobes, 200)
            frames[k][mask], sizes[n, k] = n + 1, size_of(mask)
    if kind == "renumbered":
        frames = [np.uint8([0, *rng.permutation(len(places)) + 1])[frame] for frame in frames]
    files = {
        f"t{t:02}.npy": f > 0 if kind == "binary" else f for t, f in zip(days, frames, strict=True)
    }
    return Study(files, days, sizes, kind)


def verdict(seed):
    """Whether a study is read "right", is "refused" with patterns to choose from, or is "wrong"."""
    rng = np.random.default_rng(seed)
    study = rng.choice([named, plate, wells], p=[0.7, 0.22, 0.08])(rng)
    try:
        data = lv.read_outlines(study.files, 90, centre="each")
    except lv.InputError as error:
        return "refused" if "pattern" in str(error) else "wrong", study.about, str(error)
    found = np.sqrt(np.mean(data.by_object**2, axis=-1))
    right = found.shape == study.sizes.shape
    if right := right and np.allclose(data.times - data.times[0], study.times - study.times[0]):
        misses = np.abs(np.nan_to_num(found, nan=-9)[:, None] - np.nan_to_num(study.sizes, nan=-9))
        right = (misses.max(axis=-1).min(axis=0) < 0.2 * study.pixel).all()
    return "right" if right else "wrong", study.about, f"{data} from {list(study.files)[:3]}"
