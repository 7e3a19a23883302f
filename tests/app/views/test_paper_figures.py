"""The row of outlines, and the mechanism as a figure."""

import numpy as np
import pytest

import levycore as lv
from app.state import runs
from app.state.state import State
from app.views.export import paper
from levycore.teaching.figures import mechanism_figure, panels_figure
from tests.app.views.shared import SCENARIO, export


def test_panels_show_the_chosen_times_on_one_scale():
    run = SCENARIO.simulate()
    panels = panels_figure(run, [4, 1.1]).axes
    assert [axes.get_title("left") for axes in panels] == ["t = 1", "t = 4"]
    assert panels[0].get_xlim() == panels[1].get_xlim()
    assert np.allclose(np.hypot(*panels[0].lines[0].get_data())[:-1], run.radius[1])
    with pytest.raises(lv.InputError, match="9 is outside the run, 0 to 4"):
        panels_figure(run, [2, 9])


def test_the_set_has_the_kernels_corners_on_both_sides_of_the_seam():
    plane = mechanism_figure(SCENARIO.simulate(), SCENARIO.model, [(3, 3)], None).axes[1]
    corners = [each.get_paths()[0].get_extents().extents for each in plane.collections]
    turn = 2 * np.pi
    assert np.allclose(corners, [[2.75 - turn, 1, 3.25 - turn, 3], [2.75, 1, 3.25, 3]])


def test_the_mechanism_is_saved_at_the_paused_time():
    state = State(SCENARIO, {"ambit": {"lag": 0.2, "earlier": 1}}).paused(3)
    picture = paper.mechanism(runs.simulate(SCENARIO), state, "svg").decode()
    assert ("t = 3" in picture, "Ambit sets" in picture) == (True, True)


@pytest.mark.slow
def test_the_menu_takes_the_times_of_the_panels(visit):
    app = visit(SCENARIO).open("export")
    app.page.get_by_label("Times of the panels").fill("2, 4")
    picture = export(app, "Row of panels as SVG").path().read_text()
    assert [f"t = {t}" in picture for t in (1, 2, 3, 4)] == [False, True, False, True]
    assert "Ambit set" in export(app, "Mechanism as SVG").path().read_text()
