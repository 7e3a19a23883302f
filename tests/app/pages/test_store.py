"""The precision at which a page keeps its numbers."""

import numpy as np
import pytest

from app.views.export.pages.store import Store
from tests.app.pages.reading import assert_same_radii, read


def kept(data, frames=1):
    store = Store()
    place = store.put(data, frames)
    return read(store.finish(), place)


@pytest.mark.parametrize("seed", range(20))
def test_generated_arrays_keep_their_stated_precision(seed):
    rng = np.random.default_rng(seed)
    frames, scale = int(rng.integers(1, 40)), 10.0 ** rng.integers(-20, 20)
    radius = scale * (rng.normal(size=(frames, 12_000 // frames)).cumsum(seed % 2) + 9 * (seed % 3))
    curve = scale * rng.normal(size=50) * 10.0 ** rng.integers(-7, 0, 50)
    curve[rng.integers(50, size=3)] = np.nan, np.inf, 0
    times = 1e9 + np.sort(rng.random(frames))
    shades = rng.integers(-127, 127, 30).astype(np.int8)

    found = kept(
        {"radius": radius, "value": curve, "times": times, "s": times, "x": shades}, frames
    )

    assert_same_radii(found["radius"], radius)
    assert (found["radius"] * radius.ravel() >= 0).all(), "no radius changes its sign"
    np.testing.assert_allclose(found["value"], curve, rtol=2e-5)
    np.testing.assert_array_equal(found["times"], times)
    np.testing.assert_allclose(found["s"], times, rtol=0, atol=1e-4 * np.ptp(times))
    np.testing.assert_array_equal(found["x"], shades)


@pytest.mark.parametrize("values", [[], [0.0] * 20_000, [7.25] * 20_000, [np.nan], [1e300, -1e300]])
def test_arrays_with_no_range_or_too_much(values):
    np.testing.assert_allclose(kept({"radius": np.array(values)})["radius"], values, rtol=1e-6)


def test_an_array_is_stored_once():
    store, noise = Store(), np.random.default_rng(0).normal(size=5000)
    store.put({"first": noise})
    size = store.size
    store.put({"second": noise.copy()})
    assert size > 10_000
    assert store.size - size < 200
