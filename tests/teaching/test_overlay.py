import numpy as np
import pytest

import levycore as lv
from levycore.teaching.overlay import overlay

TIMES = np.arange(1.0, 41)


def test_two_boxes_share_lags_that_hold_both_of_their_triangles():
    sizes = {"small": (0.1, 2), "large": (0.6, 8)}
    models = {name: lv.Model(lv.Gaussian(), lv.Kernel(*size)) for name, size in sizes.items()}
    found = overlay(models, TIMES, 20, 0, "covariance")
    angle, time = np.abs(found.lags["angle"]), np.abs(found.lags["time"])
    assert 1.2 < angle.max() < 1.6
    assert 8 <= time.max() <= 10
    for name, (width, depth) in sizes.items():
        curves = found.curves[name]
        assert curves["angle"] == pytest.approx(depth * np.maximum(2 * width - angle, 0), abs=1e-6)
        assert curves["time"] == pytest.approx(2 * width * np.maximum(depth - time, 0), abs=1e-6)


def test_a_model_with_no_covariance_is_explained_and_the_other_is_kept():
    box = lv.Kernel(0.3, 2)
    models = {
        "wild": lv.Model(lv.Gamma(1, 1), box, "log-radius"),
        "tame": lv.Model(lv.Gamma(1, 1), box),
    }
    found = overlay(models, TIMES, 20, 0, "correlation")
    assert (list(found.failures), list(found.curves)) == (["wild"], ["tame"])
    assert found.curves["tame"]["angle"].max() == pytest.approx(1)
