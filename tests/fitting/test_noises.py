"""The noises of the ready models have unit variance, and lose their skew as `shape` grows."""

import pytest

import levycore as lv
from levycore.bases import BASES
from levycore.fitting.starts import NOISES, _by_intensity

BY_INTENSITY = {kind: _by_intensity(basis) for kind, basis in BASES.items() if basis.positive}


@pytest.mark.parametrize(
    ("basis", "factor"),
    [*NOISES.values(), *BY_INTENSITY.values()],
    ids=[*NOISES, *(f"{kind} by intensity" for kind in BY_INTENSITY)],
)
def test_shape_moves_the_skewness_alone(basis, factor):
    unit_area = lv.Kernel(0.5, 1, weight=f"{factor}1")
    rare, dense = (lv.Model(basis, unit_area, parameters={"shape": shape}) for shape in (0.5, 50))
    for model in (rare, dense):
        assert (model.mean(2), model.variance(2)) == pytest.approx((0, 1))
    assert rare.skewness(2) == pytest.approx(10 * dense.skewness(2))
    assert (rare.skewness(2) > 0) == basis.has_jumps
