"""The main boundary and what stands round it."""

import levycore as lv
from levycore.scenario import Scenario


def test_the_warning_of_a_negative_radius_leaves_the_rim_in_view(visit):
    app = visit(Scenario(lv.Model(lv.Gaussian(), lv.Kernel(0.2, 2)), [1, 2], n_angles=120))
    warning = app.page.get_by_text("The radius goes negative").bounding_box()
    rim = app.script(
        "stage.js",
        "m.stageElement.getBoundingClientRect().y + m.stage.frame.y + m.stage.frame.pixels",
    )
    assert rim + 3 <= warning["y"]
