"""Simulated objects as people would measure them: with errors, as masks, about a moving centre."""

import io

import numpy as np
from skimage.draw import polygon2mask

import levycore as lv


def with_errors(run: lv.Profiles, rng: np.random.Generator, sd: float) -> lv.Profiles:
    """With an independent error in each radius."""
    return lv.Profiles(run.times, run.radius + sd * rng.standard_normal(run.radius.shape))


def with_gaps(run: lv.Profiles, rng: np.random.Generator, share: float) -> lv.Profiles:
    """With this share of the outlines missing at random."""
    missing = rng.random(run.seen.shape) < share
    return lv.Profiles(run.times, np.where(missing[..., None], np.nan, run.radius))


def as_masks(run: lv.Profiles, rng: np.random.Generator, n_angles: int | None) -> lv.Profiles:
    """Drawn with pixels of size 1, and read back about the first outline's centroid."""
    half, files = int(run.radius.max()) + 4, {}
    for number, radius in enumerate(run.radius):
        for time, corners in zip(run.times, _corners(radius, run.angles), strict=True):
            file = io.BytesIO()
            np.save(file, polygon2mask((2 * half, 2 * half), corners[:, ::-1] + half + 0.3))
            files[f"object{number}/day{time:g}.npy"] = file.getvalue()
    return lv.read_outlines(files, n_angles)


def jittered(run: lv.Profiles, rng: np.random.Generator, sd: float) -> lv.Profiles:
    """Each outline is moved by `sd` in x and in y, and measured from where it was."""
    corners = _corners(run.radius, run.angles) + sd * rng.standard_normal(
        (*run.radius.shape[:2], 1, 2)
    )
    points = (corners[..., 0] + 1j * corners[..., 1]).reshape(-1, run.angles.size)
    radius = [np.interp(run.angles, np.angle(z), np.abs(z), period=2 * np.pi) for z in points]
    return lv.Profiles(run.times, np.reshape(radius, run.radius.shape))


def _corners(radius: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.stack([radius * np.cos(angles), radius * np.sin(angles)], axis=-1)
