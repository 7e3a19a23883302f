"""The notebook's pictures hold the right numbers, and can be overlaid, restyled and drawn."""

import holoviews as hv
import numpy as np
import pytest
import shapely

import levycore as lv
from levycore import plots
from levycore.fitting.diagnostics import AXES, Check, Diagnostics
from levycore.plots import sheets

MODEL = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.5, depth=2), trend="10 + t")
MANY = MODEL.simulate([2, 3, 4], n_angles=60, size=40)


def area(polygons):
    pieces = polygons.split(datatype="array", dimensions=polygons.kdims)
    return shapely.union_all([shapely.make_valid(shapely.Polygon(piece)) for piece in pieces])


def test_a_boundary_has_a_frame_for_each_time_in_axes_that_stand_still():
    picture = plots.boundary(MANY[0])
    assert picture.keys() == [2, 3, 4]
    x, y = picture[3].array(["x", "y"])[:60].T
    np.testing.assert_allclose(x + 1j * y, MANY.radius[0, 1] * np.exp(1j * MANY.angles))
    assert picture[2].range("x") == picture[4].range("y")


def test_negative_radii_and_objects_left_out_are_said():
    title = hv.render(plots.boundary(lv.Profiles([1], -np.ones((21, 1, 8))))).title.text
    assert title == "Negative radii are drawn as 0. The first 20 of 21 objects"


@pytest.mark.parametrize("times", [[4], [2, 3, 4], [1, 2, 4]])
def test_each_cell_of_a_map_lies_at_its_own_angle_and_time(times):
    run = MODEL.simulate(times, n_angles=12)
    picture = plots.unrolled(run)
    np.testing.assert_array_equal(picture.dimension_values("radius", flat=False), run.radius)
    np.testing.assert_allclose(picture.dimension_values("angle", False), run.angles, atol=1e-9)
    if isinstance(picture, hv.Image):
        assert picture[run.angles[5], times[-1]] == run.radius[-1, 5]
    assert isinstance(picture, hv.QuadMesh) == (times == [1, 2, 4])
    assert hv.render(picture).renderers


def test_the_curves_are_the_closed_form_and_its_estimate():
    by_lag = plots.covariance(MODEL, MANY)
    lag, theory = by_lag.Curve.Theory.array().T
    np.testing.assert_allclose(theory, 2 * np.maximum(1 - np.abs(lag), 0), atol=1e-9)
    assert 0 < np.abs(by_lag.Scatter.Estimate["covariance"] - theory).max() < 0.5
    by_time = plots.covariance(MODEL, MANY, kind="correlation", by="time")
    np.testing.assert_allclose(by_time.Curve.Theory["correlation"], [0, 0.5, 1], atol=1e-9)


def test_profiles_alone_give_their_own_estimate():
    lag, value = plots.covariance(MANY).Scatter.Estimate.array().T
    assert value[lag == 0] == pytest.approx(2, abs=0.5)
    assert np.abs(value[np.abs(lag) > 1]).max() < 0.5


def test_the_surfaces_add_up_and_share_a_scale():
    shown = [plots.surface(MODEL, MANY, show=show) for show in ("theory", "estimate", "difference")]
    theory, estimate, difference = (picture["covariance"] for picture in shown)
    np.testing.assert_allclose(theory + difference, estimate, atol=1e-12)
    assert shown[0][0, 3] == pytest.approx(1)
    assert len({picture.opts.get().kwargs["clim"] for picture in shown}) == 1


@pytest.mark.parametrize("phi", [0, 3, -3, 20])
def test_the_overlap_of_two_ambit_sets_is_the_covariance_across_the_seam_too(phi):
    one, other = area(plots.ambit(MODEL, 4, phi)), area(plots.ambit(MODEL, 3.5, phi + 0.3))
    assert one.area == pytest.approx(2)
    assert one.intersection(other).area == pytest.approx(0.7 * 1.5)


def test_an_estimated_set_is_drawn_with_its_area_inside_its_band():
    shape = lv.fitting.estimate_ambit(MODEL.simulate(np.arange(4, 12, 0.5), 120, seed=1, size=20))
    picture = plots.ambit(shape, phi=3)
    band, found = (area(part) for part in picture)
    for drawn, width in ((found, shape.half_width.value), (band | found, shape.half_width.high)):
        assert drawn.area == pytest.approx(2 * np.trapezoid(width, shape.ages), rel=0.01)
    assert hv.render(picture).width == hv.render(plots.ambit(MODEL, 4)).width


def test_every_picture_overlays_restyles_and_draws():
    scenario = lv.Scenario(MODEL, times=[0, 2], n_angles=60)
    pictures = [plots.boundary(MANY[:2]), plots.unrolled(MANY[0], "deviation")]
    pictures += [plot(scenario) for plot in (plots.covariance, plots.surface, plots.ambit)]
    for picture in pictures:
        figure = hv.render((picture * hv.HLine(1)).opts(title="Mine"))
        assert figure.title.text == "Mine"


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.boundary(MODEL), "must be Profiles"),
        (lambda: plots.unrolled(MANY), r"profiles\[0\]"),
        (lambda: plots.unrolled(MANY[0], "rate"), "rate form"),
        (lambda: plots.covariance(MODEL, MANY[0]), "two or more"),
        (lambda: plots.surface(MANY, show="theory"), "needs a model"),
        (lambda: plots.ambit(MANY), "must be a Model"),
    ],
)
def test_a_mistake_is_named(draw, message):
    with pytest.raises(lv.InputError, match=message):
        draw()


@pytest.mark.parametrize("y_down", [False, True])
def test_a_sheet_has_each_object_in_its_cell_on_one_scale(y_down):
    many = MANY[:3]
    cells = [sheets.rings(many, i, [None, "#111111", "#222222"]) for i in range(3)]
    picture = sheets.sheet(cells, 2, y_down, ruled=False)
    assert picture.dimension_values("colour", expanded=False).tolist() == ["#111111", "#222222"]
    x, y = picture.split()[1].array(["x", "y"]).T
    drawn = (x + 1j * y).reshape(3, -1)[:, :60] - [[0.5 - 0.5j], [1.5 - 0.5j], [0.5 - 1.66j]]
    true = many.radius[:, 2] * np.exp(1j * many.angles * (-1 if y_down else 1))
    np.testing.assert_allclose(drawn, true * abs(drawn[0, 0] / true[0, 0]), atol=1e-5)
    assert max(np.abs(drawn.real).max(), np.abs(drawn.imag).max()) < 0.5
    gappy = lv.Profiles(many.times, many.radius * [[1], [np.nan], [1]])
    assert len(hv.render(plots.outlines(gappy)).renderers[0].data_source.data["xs"]) == 3


def test_a_check_is_drawn_under_its_verdict():
    x = np.arange(1.0, 9)
    check = Check(AXES["spectrum"], x, 1 / x, 2 / x, 0.5 / x, 3 / x, p_value=0.005)
    picture = plots.checks(Diagnostics({"spectrum": check}, MANY[0], MANY[:3], 0))[0]
    np.testing.assert_allclose(picture.Area.I.array().T, [x, 0.5 / x, 3 / x])
    np.testing.assert_allclose(picture.Scatter.I["y"], 1 / x)
    assert hv.render(picture).title.text == "Spectrum: differs, p = 0.005 ≤ 0.01"
