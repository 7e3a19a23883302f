import pytest

import levycore as lv


@pytest.fixture(scope="session")
def arcs():
    """Makes models with a rectangular ambit set, whose moments have closed forms."""

    def make(basis=None, kernel=None, trend="30 + t", **parts):
        values = {"width": 0.3, "weight": 1.5} | parts.pop("parameters", {})
        kernel = kernel or lv.Kernel("width", "0.4*t", weight="weight")
        return lv.Model(basis or lv.Gaussian(), kernel, trend=trend, parameters=values, **parts)

    return make


@pytest.fixture(scope="session")
def draw():
    def draw(model, size=20, seed=0, times=(10, 20, 30, 45, 80), n_angles=120):
        return model.simulate(times, n_angles, seed, size, threads=1)

    return draw
