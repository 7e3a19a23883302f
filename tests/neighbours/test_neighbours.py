"""Each model against closed forms, and against its definition followed to the letter."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from levycore._support.arrays import angle_grid
from levycore.bases import Poisson
from levycore.errors import InputError, LimitError
from levycore.kernel import Kernel
from levycore.model import Model
from levycore.neighbours import (
    CressieHulting,
    Deijfen,
    Richardson,
    discs,
    lattice,
    limit_shape,
    model_limit_shape,
    scaled_by_time,
)
from levycore.neighbours.analogue import fit_analogue
from levycore.profiles import Profiles

MODELS = [Richardson(), Deijfen(), CressieHulting()]


def directions(n):
    return np.column_stack([np.cos(angle_grid(n)), np.sin(angle_grid(n))])


def disc_reach(centres, radius, n):
    along = centres @ directions(n).T
    chord = radius**2 - np.sum(centres**2, axis=1)[:, None] + along**2
    return np.where(chord > 0, along + np.sqrt(np.abs(chord)), 0).max(axis=0, initial=0)


def within(points, centres, radius):
    return (np.linalg.norm(points[:, None] - centres, axis=2) <= radius).any(axis=1)


def naive_richardson_count(rng, t, proportional=True):
    infected, now = {(0, 0)}, 0.0
    while True:
        edge = [
            site
            for x, y in infected
            for site in [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
            if site not in infected
        ]
        edge = edge if proportional else list(set(edge))
        now += rng.exponential(1 / len(edge))
        if now > t:
            return len(infected)
        infected.add(edge[rng.integers(len(edge))])


def naive_deijfen(rng, t, intensity, radius):
    centres, now = np.zeros((1, 2)), 0.0
    while True:
        half = np.abs(centres).max() + radius
        now += rng.exponential(1 / (intensity * 4 * half**2))
        if now > t:
            return disc_reach(centres, radius, 16)
        point = rng.uniform(-half, half, (1, 2))
        if within(point, centres, radius)[0]:
            centres = np.concatenate([centres, point])


def naive_cressie_hulting(rng, steps, intensity, radius):
    centres, half = np.zeros((1, 2)), steps * radius
    for _ in range(steps):
        points = rng.uniform(-half, half, (rng.poisson(intensity * 4 * half**2), 2))
        centres = points[within(points, centres, radius)]
    return disc_reach(centres, radius, 16)


def same_mean(a, b):
    return stats.ttest_ind(a, b, equal_var=False).pvalue > 0.002


def test_richardson_follows_its_markov_chain():
    rng = np.random.default_rng(1)
    counts = [len(Richardson(2).sites(1.25, seed)) for seed in range(300)]
    assert same_mean(counts, [naive_richardson_count(rng, 2.5) for _ in range(300)])
    assert not same_mean(counts, [naive_richardson_count(rng, 2.5, False) for _ in range(300)])


def test_richardson_waits_for_its_first_two_infections_at_rates_4_and_6():
    times = np.array([Richardson().sites(3, seed)[:3, 2] for seed in range(300)])
    first, second = np.diff(times).T
    assert stats.kstest(4 * first, "expon").pvalue > 0.01
    assert stats.kstest(6 * second, "expon").pvalue > 0.01
    assert stats.kstest(4 * second, "expon").pvalue < 1e-4


def test_richardson_radius_is_the_last_exit_from_its_squares():
    times, rays = [0, 2, 5, 9], directions(37) + 1e-300
    run, sites = Richardson().simulate(times, 37, seed=3), Richardson().sites(9, seed=3)
    for t, radius in zip(times, run.radius, strict=True):
        slabs = (sites[sites[:, 2] <= t, None, :2, None] + [-0.5, 0.5]) / rays[..., None]
        enter, leave = slabs.min(axis=-1).max(axis=-1), slabs.max(axis=-1).min(axis=-1)
        assert radius == pytest.approx(np.where(enter <= leave, leave, 0).max(axis=0))


def test_richardson_is_the_same_when_its_square_must_grow(monkeypatch):
    roomy = Richardson().sites(8, seed=2)
    monkeypatch.setattr(lattice, "_likely_reach", lambda t: 2)
    np.testing.assert_array_equal(Richardson().sites(8, seed=2), roomy)


def test_deijfen_stays_one_disc_for_an_exponential_time():
    run = Deijfen(0.5, 2).simulate([0.1], 64, seed=1, size=500)
    unchanged = int(np.all(run.radius == 2, axis=(1, 2)).sum())
    assert stats.binomtest(unchanged, 500, np.exp(-0.5 * np.pi * 4 * 0.1)).pvalue > 0.01
    assert stats.binomtest(unchanged, 500, np.exp(-0.5 * np.pi * 2 * 0.1)).pvalue < 1e-4


def test_deijfen_follows_its_definition(monkeypatch):
    rng = np.random.default_rng(2)
    naive = [naive_deijfen(rng, 3, 4, 0.5).mean() for _ in range(150)]

    def means(intensity):
        return Deijfen(intensity, 0.5).simulate([3], 16, size=120).radius.mean(axis=(1, 2))

    assert same_mean(means(4), naive)
    assert not same_mean(means(3.2), naive)
    monkeypatch.setattr(discs, "_MARGIN", 0.3)  # now discs often pass the candidates' bound
    assert same_mean(means(4), naive)


def test_the_union_of_discs_holds_just_what_its_discs_do():
    rng = np.random.default_rng(3)
    centres, points = rng.normal(0, 3, (900, 2)), rng.uniform(-7, 7, (2000, 2))
    union = discs._Union(centres[:500])
    union.add(centres[500:])
    assert len(union.exposed) < 700
    np.testing.assert_array_equal(union.holds(points), within(points, centres, 1))


def test_cressie_hulting_first_step_has_the_boolean_models_law():
    # R ≤ x unless a point of the unit disc lies within 1 of the ray beyond x.
    def below(x, intensity):
        def width(y):
            edge = np.sqrt(1 - y**2)
            return np.clip(edge - (x - edge), 0, 2 * edge)

        return np.exp(-intensity * integrate.quad(width, -1, 1)[0])

    radius = CressieHulting(0.25, 2).simulate([1], 4, seed=4, size=600).radius[:, 0, 0] / 2
    for x in (0, 0.8, 1.4):
        assert stats.binomtest(int(np.sum(radius <= x)), 600, below(x, 1)).pvalue > 0.005
    assert stats.binomtest(int(np.sum(radius <= 1.4)), 600, below(1.4, 1.5)).pvalue < 1e-4


def test_cressie_hulting_follows_its_definition():
    rng = np.random.default_rng(5)
    naive = [naive_cressie_hulting(rng, 4, 8, 0.5).mean() for _ in range(150)]
    for intensity, agrees in [(8, True), (5.5, False)]:
        radius = CressieHulting(intensity, 0.5).simulate([4.5], 16, size=150).radius
        assert same_mean(radius.mean(axis=(1, 2)), naive) == agrees


def test_dying_out_is_said():
    run = CressieHulting(0.01).simulate([0, 5], 8, size=3)
    assert run.notes == ("3 of 3 objects died out, and have R = 0.",)
    assert run.radius[:, 0] == pytest.approx(1)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.sampled_from(MODELS),
    st.lists(st.floats(0, 7), min_size=2, max_size=5, unique=True).map(sorted),
    st.integers(0, 2**64),
)
def test_the_seed_fixes_the_object_whatever_the_grid(model, times, seed):
    run = model.simulate([*times, 9], 48, seed, size=2)
    alone = model.simulate(times[1:2], 24, seed)
    assert alone.radius[0] == pytest.approx(run.radius[0, 1, ::2])
    assert not np.array_equal(run.radius[0], run.radius[1])
    assert isinstance(model, CressieHulting) or (np.diff(run.radius, axis=1) >= 0).all()


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_shape_settles(model):
    run = model.simulate([0, 5, 15, 30], 120, seed=1, size=3)
    off = scaled_by_time(run).radius / limit_shape(run, 4) - 1
    early, _, late = np.sqrt(np.mean(off**2, axis=(0, 2)))
    assert late < 0.6 * early


def test_limit_shape_forgets_the_start_and_keeps_the_symmetry():
    phi, times = angle_grid(40), np.arange(9.0)
    speed = 2 + 0.1 * np.cos(4 * phi)
    run = Profiles(times, 7 + times[:, None] * (speed + 0.3 * np.sin(phi)))
    assert limit_shape(run) == pytest.approx(speed + 0.3 * np.sin(phi))
    assert limit_shape(run, 4) == pytest.approx(speed)
    assert limit_shape(run, None) == pytest.approx(2)


def test_a_rate_model_settles_to_its_mean_rate():
    model = Model(Poisson(), Kernel(0.25, 2, weight=3), "rate", "2 + cos(4*phi)", initial=5)
    limit = 2 + np.cos(4 * angle_grid(40)) + 3 * 0.5 * 2
    assert model_limit_shape(model, 40) == pytest.approx(limit)
    off = scaled_by_time(model.simulate([10, 1000], 40)).radius / limit - 1
    early, late = np.sqrt(np.mean(off**2, axis=1))
    assert late < 0.05 < early


@pytest.mark.parametrize(
    ("form", "trend"), [("radius", "sqrt(t)"), ("rate", "t"), ("log-rate", 1), ("radius", 1)]
)
def test_growth_that_is_not_linear_has_no_limit_shape(form, trend):
    assert model_limit_shape(Model(Poisson(), Kernel(0.25, 2), form, trend)) is None


def test_a_rate_model_fitted_to_richardsons_has_its_size_and_roughness():
    data = Richardson().simulate([0, 2, 8, 20], 90, size=24)
    fit = fit_analogue(data)
    assert fit.converged
    assert fit.model.mean(20) == pytest.approx(data.radius[:, -1].mean(), rel=0.02)
    assert 0.7 < fit.model.variance(20) / data.radius[:, -1].var() < 1.4


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_limits_are_checked_at_once(model):
    for times in ([1e4], [1e300]):
        with pytest.raises(LimitError, match="times: growing"):
            model.simulate(times)
    with pytest.raises(LimitError, match="size"):
        model.simulate([100], 4, size=10_000)
    with pytest.raises(InputError, match="seed"):
        model.simulate([1], seed=-1)


@pytest.mark.parametrize("value", [0, -1, np.nan, "2", [1, 2]])
def test_bad_parameters_are_named(value):
    with pytest.raises(InputError, match=r"^radius: must be"):
        Deijfen(radius=value)
