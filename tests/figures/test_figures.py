import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence

from levycore import figures
from levycore._support.arrays import angle_grid
from levycore.errors import InputError
from levycore.estimators import CovarianceCheck
from levycore.profiles import Profiles
from tests.fixtures import SCENARIO

# Circles of radius t, with a bump at the top.
TIMES = np.arange(1.0, 6)
CIRCLES = Profiles(TIMES, np.outer(TIMES, np.where(abs(angle_grid(360) - np.pi / 2) < 0.2, 1.5, 1)))


def test_outlines_are_drawn_at_the_nearest_times_in_equal_axes():
    (axes,) = figures.outlines_figure(CIRCLES, [1.9, 5, 80]).axes
    assert [line.get_label() for line in axes.lines] == ["t = 2", "t = 5"]
    x, y = axes.lines[0].get_data()
    assert (x.max(), y.max(), y.min()) == pytest.approx((2, 3, -2))
    assert (x[0], y[0]) == pytest.approx((x[-1], y[-1]))
    assert (axes.get_xlim(), axes.get_aspect()) == (axes.get_ylim(), 1)


def test_a_negative_radius_is_flagged_and_not_drawn_inside_out():
    (axes,) = figures.outlines_figure(Profiles([1], [[-5, 1, 1, 1]])).axes
    assert np.abs(axes.lines[0].get_xydata()).max() == 1
    assert "Negative" in axes.texts[0].get_text()


def test_a_title_is_only_text_and_an_ensemble_has_panels():
    ensemble = Profiles([1], np.ones((9, 1, 8)))
    figure = figures.outlines_figure(ensemble, title="$\\oops$ <script>--\x00")
    assert len(figure.axes) == 6
    tags = {node.tag for node in ElementTree.fromstring(figures.render(figure, "svg")).iter()}
    assert "{http://www.w3.org/2000/svg}path" in tags
    assert not any("script" in tag for tag in tags)


@pytest.mark.parametrize("count", [0, 5])
def test_covariance_figures_show_theory_and_any_estimate(count):
    check = CovarianceCheck(SCENARIO.model, SCENARIO.time_grid, 24, reference=1)
    check.add(np.random.default_rng(0).normal(size=(count, 4, 24)))
    by_lag, by_time = figures.covariance_figure(check).axes
    lags, theory = by_lag.lines[-1].get_data()
    np.testing.assert_allclose(theory, 8 * np.maximum(0, 1.256 - abs(lags)), atol=1e-9)
    np.testing.assert_allclose(by_time.lines[-1].get_ydata(), [0, 8 * 1.256, 0, 0], atol=1e-9)
    meshes = [axes.collections[0] for axes in figures.surface_figure(check).axes[:-1]]
    assert len(meshes) == (3 if count else 1)
    if count:
        np.testing.assert_array_equal(by_lag.lines[-2].get_ydata(), check.estimate().value[1])
        theory, found, difference = (mesh.get_array() for mesh in meshes)
        np.testing.assert_allclose(difference, found - theory)
        assert len({mesh.get_clim() for mesh in meshes}) == 1


@pytest.mark.parametrize("dark", [False, True])
def test_the_gif_grows_on_one_scale_with_y_upwards(dark):
    gif = Image.open(io.BytesIO(figures.animation_gif(CIRCLES, pixels=200, dark=dark)))
    assert (gif.n_frames, gif.size, gif.info["loop"]) == (5, (200, 200), 0)
    heights, depths = [], []
    for frame in ImageSequence.Iterator(gif):
        column = np.asarray(frame.convert("L"))[:, 100]
        assert (column[0] < 128) == dark
        inked = np.flatnonzero(column != column[0])
        heights.append(100 - inked[0])
        depths.append(inked[-1] - 99)
    np.testing.assert_allclose(heights, TIMES * heights[-1] / 5, atol=2)
    np.testing.assert_allclose(depths, TIMES * heights[-1] / 7.5, atol=2)


def test_a_gif_takes_one_frame_or_many_but_one_object():
    def frames(count):
        times = np.arange(count)
        data = figures.animation_gif(Profiles(times, np.outer(times, np.ones(5))), pixels=100)
        return Image.open(io.BytesIO(data)).n_frames

    assert (frames(1), frames(599)) == (1, 120)
    with pytest.raises(InputError, match="one object"):
        figures.animation_gif(Profiles([1], np.ones((2, 1, 8))))
