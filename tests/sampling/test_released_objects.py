"""A link made with release 1.1 or later keeps showing the same object."""

import numpy as np
import pytest

import levycore as lv
from tests.fixtures import FIXTURES, objects

RECORDED = [
    pytest.param(link, outline, id=f"{path.parent.name}-{name}")
    for path in sorted(FIXTURES.glob("*/objects.npz"))
    for name, link, outline in objects.recorded(path.parent)
]


@pytest.mark.parametrize(("link", "outline"), RECORDED)
def test_a_link_shows_the_object_that_it_showed(link, outline):
    scenario, _ = lv.links.decode(link)
    same, other = (scenario.replace(seed=scenario.seed + n).simulate().radius[-1] for n in (0, 1))
    assert np.corrcoef(same, outline)[0, 1] > 0.99
    # A correlation sees neither size nor spread, and a trend in φ alone could make it high.
    assert np.linalg.norm(same - outline) < 0.1 * np.linalg.norm(other - outline)
