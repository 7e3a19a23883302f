"""Running totals and stencils, against sums over the cells one by one."""

import numpy as np
import pytest

from levycore.sampling.cells import Rows
from levycore.sampling.reads import Reads
from levycore.sampling.stencils import Stencils, added, covariance
from levycore.sampling.totals import TotalsFilter


def dense(stencils, n_rows, n_angles):
    weights = np.zeros((n_rows, n_angles))
    columns = np.arange(stencils.start, stencils.end) % n_angles
    np.add.at(weights, (stencils.rows[:, None], columns), stencils.weights)
    return weights


@pytest.mark.parametrize("seed", range(20))
def test_running_totals_sum_the_cells_within_each_half_width(seed):
    rng = np.random.default_rng(seed)
    n, n_nodes, n_reads = rng.choice([1, 2, 7, 40]), 5, 30
    node = np.repeat(np.arange(n_nodes), rng.integers(1, 6, n_nodes))
    offset = rng.uniform(-0.4, 0.6, node.size)
    offset = offset[np.lexsort((offset, node))]
    rows = Rows(node, offset, 0 * offset, offset, np.ones(node.size, dtype=bool))
    slot, source = rng.integers(3, size=n_reads), rng.integers(n_nodes, size=n_reads)
    amplitude, half_width = rng.random(n_reads), np.minimum(rng.random(n_reads) ** 3 * n, n / 2)
    totals = TotalsFilter(Reads(slot, source, amplitude, amplitude), half_width, rows, 3, n)

    gap = np.abs((np.arange(n) + offset[:, None] + n / 2) % n - n / 2)
    weights = np.zeros((3, node.size, n))
    for i in range(n_reads):
        weights[slot[i]] += amplitude[i] * (node == source[i])[:, None] * (gap <= half_width[i])
    noise = rng.gamma(0.1, size=(node.size, 2, n))
    expected = [np.einsum("src,rbc->sb", np.roll(weights, j, axis=2), noise) for j in range(n)]
    assert totals(noise) == pytest.approx(np.stack(expected, axis=-1), abs=1e-12)
    assert totals(noise).min() >= 0
    alike = np.einsum("src,rb->sb", weights, noise[..., 0])
    assert totals(noise[..., :1])[..., 0] == pytest.approx(alike, abs=1e-11)
    stencils = totals.stencils(np.array([1.0, 0, 2]), 0)
    assert dense(stencils, node.size, n) == pytest.approx(weights[0] + 2 * weights[2], abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_the_covariance_of_stencils_that_go_round_the_circle(seed):
    rng = np.random.default_rng(seed)
    n, n_rows = 12, 6

    def random_part():
        rows = np.unique(rng.integers(n_rows, size=4))
        return Stencils(
            rows, int(rng.integers(-20, 20)), rng.random((rows.size, rng.integers(1, 16)))
        )

    sides = [[random_part() for _ in range(rng.integers(1, 3))] for _ in range(2)]
    variance = rng.random((n_rows, rng.choice([1, n])))
    a, b = (sum(dense(part, n_rows, n) for part in parts) for parts in sides)
    found = covariance(added(sides[0], n), added(sides[1], n), variance, n)
    assert found == pytest.approx((a * b * variance).sum())
