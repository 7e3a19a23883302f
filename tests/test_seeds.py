"""Wherever a seed is taken, it may be a number, a NumPy generator or None."""

import numpy as np
import pytest

import levycore as lv

MODEL = lv.Model(lv.Gamma(3, 1), lv.Kernel(half_width=0.5, depth=2))
DRAWS = {
    "one object": lambda seed: MODEL.simulate([3], 16, seed).radius,
    "ensemble": lambda seed: MODEL.simulate([3], 16, seed, size=3).radius,
    "noise": lambda seed: MODEL.sampler([3], 16).noise(seed).field,
    "scenario": lambda seed: lv.Scenario(MODEL, [3], 16, seed).simulate().radius,
    "points": lambda seed: lv.cox_points(MODEL, 2, seed),
    "patterns": lambda seed: lv.cox.CoxProcess(MODEL, 2).draw(seed, 0, 1)[0],
    "neighbour": lambda seed: lv.neighbours.Deijfen().simulate([3], 16, seed, size=2).radius,
    "sites": lambda seed: lv.neighbours.Richardson().sites(3, seed),
    "sweep": lambda seed: (
        lv.sweep(MODEL, {}, 3, times=[3], n_angles=16, seed=seed, progress=False).variance.values
    ),
}


@pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)
def test_a_generator_repeats_and_moves_on_and_none_is_fresh(draw):
    generator = np.random.default_rng(7)
    first = draw(generator)
    assert np.array_equal(first, draw(np.random.default_rng(7)))
    assert not np.array_equal(first, draw(generator))
    assert not np.array_equal(draw(None), draw(None))


def test_a_scenario_keeps_the_seed_it_drew():
    scenario = lv.Scenario(MODEL, seed=None)
    assert lv.Scenario.loads(scenario.dumps()) == scenario
    assert scenario.seed < 2**53


@pytest.mark.parametrize("seed", [-1, 0.5, "1", True])
def test_anything_else_is_refused(seed):
    with pytest.raises(lv.InputError, match="seed"):
        MODEL.simulate([3], 16, seed)
