"""A study with gaps, names, groups and units, in every picture and estimator."""

import io

import holoviews as hv
import numpy as np
import pytest
from PIL import Image

import levycore as lv
from levycore import estimators, figures
from tests.fixtures import FIXTURES

STUDY = lv.load_run(FIXTURES / "study-1.npz")[0]


@pytest.mark.parametrize("syntax", ["csv", "npz"])
def test_a_saved_study_opens_whole(syntax):
    radius = np.arange(1, 73).reshape(3, 3, 8) / 7
    radius[0, 2] = radius[1, 0] = np.nan
    path = FIXTURES / f"study-1.{syntax}"
    for data in (lv.load_run(path)[0], lv.read_outlines(path)):
        np.testing.assert_array_equal(data.radius, radius)
        assert (data.objects, data.groups) == (("a", "b", "c"), ("wt", "wt", "ko"))
        assert data.units == {"radius": "µm", "time": "day"}


def test_pictures_skip_gaps_and_give_names_groups_and_units():
    assert hv.render(lv.plots.boundary(STUDY)).xaxis.axis_label == "x (µm)"
    assert hv.render(lv.plots.unrolled(STUDY[0])).yaxis.axis_label == "Time t (day)"
    captions = ["a (wt)", "b (wt)", "c (ko)"]
    assert lv.plots.outlines(STUDY).Labels.I["name"].tolist() == captions
    assert [axes.get_title("left") for axes in figures.outlines_figure(STUDY).axes] == captions
    assert Image.open(io.BytesIO(figures.animation_gif(STUDY[0], 100))).n_frames == 2


@pytest.mark.parametrize(
    "estimate",
    [
        estimators.fractal_dimension,
        lambda data: estimators.MomentEstimator().add(data),
        lambda data: estimators.SpectrumEstimator([1]).add(data),
        lambda data: estimators.CovarianceEstimator(3, 8, 0).add(data),
    ],
)
def test_an_estimator_that_needs_every_outline_gives_the_remedy(estimate):
    with pytest.raises(lv.InputError, match=r"complete\(\)"):
        estimate(STUDY)
    estimate(STUDY.complete())
