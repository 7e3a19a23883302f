"""One object's surface, slice and noise belong together."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levycore as lv
from levycore.solids.sliced import SlicedSampler
from levycore.teaching.mechanism.cap import cap_noise

TIMES = np.array([102.0, 106.0])
WIDTH, DEPTH = 0.4, 3


def sampler_of(basis, weight=1):
    solid = lv.Solid(basis, lv.Kernel(WIDTH, DEPTH, weight=weight), start=100)
    return solid, SlicedSampler(solid, TIMES, 60, 16)


def test_the_surface_and_the_slice_are_those_of_the_public_methods():
    solid, sampler = sampler_of(lv.Gamma(2, 1) + lv.Gaussian())
    whole, rim = sampler.run(4)
    np.testing.assert_allclose(whole.radius, solid.simulate(TIMES, 60, 4).radius, atol=1e-9)
    np.testing.assert_allclose(rim.radius, solid.section(TIMES, 16, 4).radius, atol=1e-9)


def sums_in_caps(sampler, seed, directions):
    sums = []
    for centre in directions:
        found = cap_noise(sampler.noise(seed), centre, 1.4 * WIDTH)
        held = (found.directions @ centre > np.cos(WIDTH)) & (found.s > TIMES[-1] - DEPTH)
        assert not found.even.size
        sums.append(found.size[held].sum())
    return np.array(sums)


@pytest.mark.parametrize(
    "basis", [lv.Poisson(intensity=3, size=-2), lv.Gamma(2, "1 + s/100") + lv.Poisson()]
)
@settings(max_examples=2)
@given(st.integers(0, 99))
def test_the_jumps_in_a_cap_add_up_to_its_radius(basis, seed):
    _, sampler = sampler_of(basis)
    run, _ = sampler.run(seed)
    directions, radius = run.directions[::15], run.radius[-1, ::15]
    # The sampler corrects each cap to its true area, by a few percent.
    np.testing.assert_allclose(sums_in_caps(sampler, seed, directions), radius, rtol=0.06)
    assert not np.allclose(sums_in_caps(sampler, seed + 1, directions), radius, rtol=0.06)


def test_gaussian_noise_has_patches_and_no_jumps_and_they_add_up_too():
    _, sampler = sampler_of(lv.Gaussian())
    run, _ = sampler.run(1)
    sums = []
    for centre in run.directions[::6]:
        found = cap_noise(sampler.noise(1), centre, 1.4 * WIDTH)
        assert found.s.size == 0
        held = np.ix_(found.even_s > TIMES[-1] - DEPTH, found.patches @ centre > np.cos(WIDTH))
        sums.append(found.even[held].sum())
    assert np.corrcoef(sums, run.radius[-1, ::6])[0, 1] > 0.95
