"""A link made with release 1.1 or later keeps showing the same object."""

import numpy as np
import pytest

import levycore as lv
from tests.fixtures import FIXTURES


def recorded():
    for path in sorted(FIXTURES.glob("*/objects.npz")):
        with np.load(path) as arrays:
            for name in (key.removesuffix(".link") for key in arrays if key.endswith(".link")):
                link, outline = arrays[f"{name}.link"].item(), arrays[f"{name}.outline"]
                yield pytest.param(link.decode(), outline, id=f"{path.parent.name}-{name}")


@pytest.mark.parametrize(("link", "outline"), list(recorded()))
def test_a_link_shows_the_object_that_it_showed(link, outline):
    scenario, _ = lv.links.decode(link)
    sampler = scenario.model.sampler(scenario.time_grid, scenario.n_angles)
    same, other = (sampler.run(scenario.seed + more).radius[-1] for more in (0, 1))
    assert np.corrcoef(same, outline)[0, 1] > 0.99
    # A correlation sees neither size nor spread, and a trend in φ alone could make it high.
    assert np.linalg.norm(same - outline) < 0.1 * np.linalg.norm(other - outline)
