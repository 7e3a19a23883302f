"""One idea on a screen: a lesson alone, a maximised view, and the view of the Lévy measure."""

import numpy as np
import pytest
from scipy.special import exp1

import levycore as lv
from app.plotting.pictures import find
from app.sidebar.sidebar import sections
from tests.app.views.shared import SCENARIO, shown


def test_the_measure_of_a_gamma_basis_is_its_closed_form_and_a_gaussian_one_has_none():
    picture = shown(SCENARIO, "jumps").picture
    [up] = find(picture, "measure")["series"]
    low, high = up["x"].astype(float).reshape(-1, 2).T
    assert up["value"][::2] == pytest.approx(3 * (exp1(2 * low) - exp1(2 * high)), 1e-3, 1e-12)
    assert np.all(find(picture, "jumps")["series"][0]["value"] > 0)
    plain = shown(SCENARIO.replace(model=lv.Model(lv.Gaussian(), lv.Kernel(1, 1))), "jumps")
    assert "no jumps" in find(plain.picture, "words")["fields"][0]["label"]


def test_the_index_and_the_gaussian_share_are_folded():
    basis = sections(None, SCENARIO)[0]
    assert [field.id for field in basis.fields[:2]] == ["noise.index", "noise.share"]


@pytest.mark.slow
def test_a_lesson_stands_alone_and_a_view_can_fill_the_screen(visit):
    app = visit(page="lessons", size=(1280, 720))
    page = app.page
    page.click("[data-card-name=levy-basis]")
    rest = page.locator("#controls, #views .tabs").filter(visible=True)
    app.settle()
    assert rest.count() == 0
    page.get_by_role("button", name="Show all controls and views").click()
    app.settle()
    assert rest.count() == 2

    page.get_by_role("button", name="Maximise the view").click()
    app.settle().page.reload()
    plane = app.settle().page.locator(".ambit-picture").bounding_box()
    assert plane["width"] * plane["height"] > 0.4 * 1280 * 720
    assert page.locator("#player .transport").is_visible()
    page.get_by_role("button", name="Maximise the view").click()
    app.settle()
    assert page.locator("#player .boundary").is_visible()
