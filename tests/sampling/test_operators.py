"""Operators and weights, against sums over the cells one by one."""

import numpy as np
import pytest

import levycore as lv
from levycore.sampling.angle_cells import AngleCells
from levycore.sampling.operators import FFT, Dense, RunningTotals
from levycore.sampling.weights import Weights, added, covariance
from tests.reference.exact import dense, plan_of


@pytest.mark.parametrize("seed", range(20))
def test_running_totals_sum_the_cells_within_each_half_width(seed):
    rng = np.random.default_rng(seed)
    n, n_time_cells, n_arcs = rng.choice([1, 2, 7, 40]), 5, 30
    owner = np.repeat(np.arange(n_time_cells), rng.integers(1, 6, n_time_cells))
    offset = rng.uniform(-0.4, 0.6, owner.size)
    offset = offset[np.lexsort((offset, owner))]
    cells = AngleCells(owner, offset, 0 * offset, offset, np.ones(owner.size, dtype=bool))
    output, time_cell = rng.integers(3, size=n_arcs), rng.integers(n_time_cells, size=n_arcs)
    amplitude, half_width = rng.random(n_arcs), np.minimum(rng.random(n_arcs) ** 3 * n, n / 2)
    totals = RunningTotals(output, time_cell, half_width, amplitude, cells, 3, n)

    distance = np.abs((np.arange(n) + offset[:, None] + n / 2) % n - n / 2)
    weights = np.zeros((3, owner.size, n))
    for i in range(n_arcs):
        inside = (owner == time_cell[i])[:, None] & (distance <= half_width[i])
        weights[output[i]] += amplitude[i] * inside
    # This noise spans hundreds of orders of magnitude, and even the least sum keeps its digits.
    noise = rng.gamma(0.01, size=(owner.size, 2, n))
    expected = [np.einsum("okm,krm->or", np.roll(weights, j, axis=2), noise) for j in range(n)]
    np.testing.assert_allclose(totals(noise), np.stack(expected, axis=-1), rtol=1e-12, atol=1e-300)
    found = dense(totals.weights(np.array([1.0, 0, 2]), 0), owner.size, n)
    assert found == pytest.approx(weights[0] + 2 * weights[2], abs=1e-12)


@pytest.mark.parametrize("form", ["radius", "rate"])
@pytest.mark.parametrize(
    ("half_width", "weight", "operator"),
    [
        ("2/s", "(2 + cos(theta))*(2 + sin(phi))", RunningTotals),
        ("0.05*(t - s)", "d^(-0.25)", FFT),
        ("0.2*(t - s)", "max(0, 1 - d/0.3)^0.29", FFT),
        (0.3, "(1 - d/0.4)^0.29/t", FFT),
        ("pi", "cos(d)", FFT),
        (0.3, "2 + cos(theta - d*phi)", Dense),
    ],
)
def test_a_field_sums_what_its_weights_say(half_width, weight, operator, form):
    model, n = lv.Model(lv.Gaussian(), lv.Kernel(half_width, 3, weight=weight), form), 90
    plan = plan_of(model.sampler(np.arange(1.0, 9), n), single=True)
    noise = np.random.default_rng(0).random((plan.cells.angle.size, 2, n))
    for field in plan.fields:
        assert isinstance(field.terms[0].operator, operator)
        values, even = field.linear(noise), field.linear(noise[..., :1])
        for frame, angle in [(0, 0), (3, 40), (7, 89)]:
            weights = dense(field.weights(frame, angle), len(noise), n)
            expected = np.einsum("km,krm->r", weights, noise)
            assert values[frame, :, angle] == pytest.approx(expected, rel=1e-10)
            expected = weights.sum(axis=1) @ noise[..., 0]
            assert even[frame, :, angle] == pytest.approx(expected, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_the_covariance_of_weights_that_go_round_the_circle(seed):
    rng = np.random.default_rng(seed)
    n, n_cells = 12, 6

    def random_part():
        cells = np.unique(rng.integers(n_cells, size=4))
        return Weights(cells, rng.integers(-20, 20), rng.random((cells.size, rng.integers(n + 1))))

    sides = [[random_part() for _ in range(rng.integers(1, 3))] for _ in range(2)]
    variance = rng.random((n_cells, rng.choice([1, n])))
    a, b = (sum(dense(part, n_cells, n) for part in parts) for parts in sides)
    found = covariance(added(sides[0], n), added(sides[1], n), variance, n)
    assert found == pytest.approx((a * b * variance).sum())
