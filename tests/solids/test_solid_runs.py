"""Simulated solids: their moments, their noise, and their files."""

import numpy as np
import pytest
import trimesh
from scipy import stats

import levycore as lv
from levycore import inside
from levycore.solids import grids
from levycore.solids.noise import base_edges
from levycore.solids.plan import make_plan
from tests.solids.independent import generated

GAMMA = lv.Gamma(4, 2)
BASES = [
    lv.Gaussian(1, 2),
    lv.Poisson(-2, intensity=3),
    lv.Gamma(300, 20, centred=True),
    lv.InverseGaussian(5, 2),
    lv.GMeasure(0.3, 4, 2),
    lv.GMeasure(-1, 8, 1),
    lv.NormalInverseGaussian(2, "sin(s)", 3),
    lv.Gaussian() + GAMMA,
]
every_basis = pytest.mark.parametrize("basis", BASES, ids=lambda basis: basis.kind)


@pytest.mark.parametrize(
    "seed", [2, 4, *(pytest.param(n, marks=pytest.mark.slow) for n in range(5, 21))]
)
def test_a_plan_has_the_covariances_of_theory(seed):
    solid, times = generated(seed).solid, np.array([2, 7.5, 9.2, 10])
    if seed % 3 == 2:
        solid = lv.Solid(solid.basis, solid.kernel, "rate")
    process, _ = inside.process_at(solid._flat, times)
    plan, spread = make_plan(process, 1, times, base_edges(10)), solid.variance(times) ** 0.5
    assert plan.error < 0.01
    first, second = np.triu_indices(times.size)
    lags = np.random.default_rng(seed).exponential(0.3, first.size)
    planned = [plan.covariance(*pair) for pair in zip(first, second, lags, strict=True)]
    errors = planned - solid.covariance(times[first], times[second], lags)
    assert np.abs(errors / spread[first] / spread[second]).max() < 0.01


def scores(solid, radius, times, theory=None):
    """How many standard errors the sections' mean and some covariances are from theory."""
    theory, n = theory or solid, radius.shape[-1]
    centred = radius - solid.mean(times)[:, None]
    found = [centred[:, 1].mean(axis=1)]
    for frame, lag in [(1, 0), (0, 0), (1, 1), (0, 2)]:
        products = centred[:, frame] * np.roll(centred[:, 1], lag, axis=1)
        exact = theory.covariance(times[frame], times[1], 2 * np.pi * lag / n)
        found.append(products.mean(axis=1) - exact)
    return np.abs(np.mean(found, axis=1)) / stats.sem(found, axis=1)


@every_basis
@pytest.mark.parametrize("size", [40, pytest.param(1000, marks=pytest.mark.slow)])
def test_ensembles_have_the_moments_of_theory(basis, size):
    solid, times = lv.Solid(basis, lv.Kernel(0.55, 2)), [3, 4]
    radius = solid.section(times, 20, size=size).radius
    assert scores(solid, radius, times).max() < 4
    assert scores(solid, radius, times, lv.Solid(basis, lv.Kernel(0.9, 2))).max() > 4


@pytest.mark.parametrize(
    ("form", "weight"),
    [("rate", "exp(-d^2*(t - s))"), ("log-radius", "0.2*cos(4*d)"), ("log-rate", 0.05)],
)
def test_so_have_the_other_forms(form, weight):
    kernel = [lv.Kernel(0.7, 2, weight=weight), lv.Kernel(0.5, 3, 1, weight=0.03)]
    solid, times = lv.Solid(GAMMA, kernel, form, trend="t/9", scale="1 + t"), [3, 4]
    assert scores(solid, solid.section(times, 20, size=25).radius, times).max() < 4


@every_basis
def test_one_object_has_the_law_of_theory_and_deforms_with_its_caps(basis):
    # These half-widths are on either side of a doubling of the nodes.
    solids = [lv.Solid(basis, lv.Kernel(width, 0.4)) for width in (0.249, 0.252)]
    radius, wider = (solid.simulate([1, 3], 400, seed=3).radius for solid in solids)
    assert np.corrcoef(radius.ravel(), wider.ravel())[0, 1] > 0.9
    standard = (radius - solids[0].mean(3)) / solids[0].variance(3) ** 0.5
    assert abs(standard.mean()) < 0.3
    assert 0.5 < standard.var() < 1.7


def test_the_seed_fixes_the_noise_as_the_depth_and_the_frames_change():
    def last(depth, times, seed=1):
        return lv.Solid(GAMMA, lv.Kernel(0.3, depth)).simulate(times, 400, seed).radius[-1]

    radius = last(4, [10])
    np.testing.assert_array_equal(radius, last(4, [10]))
    for other in (last(4.1, [10]), last(4, [3.3, 7.1, 9.4, 10])):
        assert np.corrcoef(radius, other)[0, 1] > 0.9
    assert abs(np.corrcoef(radius, last(4, [10], seed=2))[0, 1]) < 0.4


def test_a_cap_that_closes_within_a_time_cell_overflows_nothing():
    solid = lv.Solid(lv.Gaussian(), lv.Kernel(0.3, "t/5", 0.1, "exp(-d*(t - s))"), "rate")
    radius = solid.simulate(np.arange(1, 11), 500).radius[-1]
    assert radius.var() == pytest.approx(solid.variance(10), rel=0.5)


@pytest.mark.parametrize("size", [None, 2])
@pytest.mark.parametrize(
    ("kernel", "t"), [(lv.Kernel(0.4, 2), 0), (lv.Kernel(0.4, 5, 3), 1), (lv.Kernel(0, 2), 1)]
)
def test_a_solid_that_no_noise_has_reached_is_a_ball(kernel, t, size):
    for form, radius in [("radius", 3), ("rate", 3 * t)]:
        run = lv.Solid(GAMMA, kernel, form, trend=3).simulate([t], 20, size=size)
        assert run.radius == pytest.approx(radius)


def test_a_large_mean_does_not_turn_into_roughness():
    for weight in (1, "cos(8*d)"):
        solid = lv.Solid(lv.Gamma(1e8, 1e4), lv.Kernel(0.3, 1, weight=weight))
        radius = solid.simulate([1, 2, 3], 400).radius
        assert np.mean((radius - solid.mean(3)) ** 2) / solid.variance(3) == pytest.approx(
            1, abs=0.3
        )


@pytest.mark.parametrize(
    "kernel", [lv.Kernel(0.4, 1), lv.Kernel("0.3 + 0.2*(t - s)", 2, 0.5, "1 - d")]
)
@pytest.mark.parametrize("basis", [lv.Gamma(0.01, 1), lv.Poisson(), lv.GMeasure(0.7, 1, 1)])
def test_a_positive_rate_never_shrinks_the_solid(basis, kernel):
    run = lv.Solid(basis, kernel, "rate", initial=1).simulate(np.linspace(0, 4, 9), 100)
    assert (run.radius[0] == 1).all()
    assert np.diff(run.radius, axis=0).min() >= 0
    assert run.volume[-1] > run.volume[0]


@pytest.mark.parametrize("size", [None, 2])
def test_a_section_is_a_slice_of_the_same_object(size):
    solid = lv.Solid(GAMMA, lv.Kernel(0.5, 3), trend=10)
    # The middle one of an odd number of directions lies on the equator.
    run, outline = solid.simulate([4, 5], 13, 7, size), solid.section([4, 5], 3600, 7, size)
    x, y, z = run.directions[6]
    nearest = np.abs(outline.angles - np.arctan2(y, x)).argmin()
    assert z == 0
    np.testing.assert_allclose(outline.radius[..., nearest], run.radius[..., 6], rtol=0.005)


def test_nodes_are_nested_and_even():
    coarse, fine = grids.nodes(11), grids.nodes(12)
    np.testing.assert_allclose(np.linalg.norm(fine, axis=1), 1)
    assert np.linalg.norm(fine - np.repeat(coarse, 2, axis=0), axis=1).max() < 0.06
    shares = (grids.spiral(50) @ fine.T > np.cos(0.8)).mean(axis=1)
    np.testing.assert_allclose(shares, np.sin(0.4) ** 2, rtol=0.03)


def test_too_few_nodes_are_reported(monkeypatch):
    monkeypatch.setattr("levycore.solids.plan.MAX_CELLS", 3000)
    solid = lv.Solid(lv.Gamma(1e4, 1), lv.Kernel(0.06, 1))
    with pytest.warns(lv.AccuracyWarning) as caught:
        run = solid.simulate([1], 50, size=1)
    assert run.notes == tuple(str(each.message) for each in caught)
    assert "covariances may be off by about" in run.notes[0]


@pytest.mark.parametrize("ending", ["stl", "ply", "GLB"])
def test_a_mesh_is_watertight(ending, tmp_path):
    run = lv.Solid(GAMMA, lv.Kernel(0.5, 3), trend="20 + t").simulate([1, 5], 1000)
    run.save(path := tmp_path / f"solid.{ending}")
    mesh = trimesh.load_mesh(path)
    assert mesh.is_volume
    assert mesh.euler_number == 2
    assert mesh.volume == pytest.approx(run.volume[-1], rel=0.01)
    radii = np.sort(np.linalg.norm(mesh.vertices, axis=1))
    np.testing.assert_allclose(radii, np.sort(run.radius[-1]), rtol=1e-6)


def test_arrays_are_saved_whole_and_a_bad_mesh_is_refused(tmp_path):
    run = lv.Solid(lv.Gaussian(), lv.Kernel(0.5, 3)).simulate([1, 5], 30, size=2)
    run.save(tmp_path / "all.npz")
    with np.load(tmp_path / "all.npz") as saved:
        for name in ("times", "directions", "faces", "radius", "volume"):
            np.testing.assert_array_equal(saved[name], getattr(run, name))
    (kept := tmp_path / "a.stl").write_text("old")
    for each, cause in [(run, "one object, not 2"), (run[0], "radius falls to")]:
        with pytest.raises(lv.InputError, match=cause):
            each.save(kept)
    assert kept.read_text() == "old"
    with pytest.raises(lv.InputError, match="must end in"):
        run.save(tmp_path / "a.obj")
    assert run._repr_png_().startswith(b"\x89PNG")


def test_a_ball_has_its_volume_on_any_mesh():
    run = lv.Solid(GAMMA, lv.Kernel(0, 3), trend="t").simulate([0, 3], 1)
    assert run.faces.shape == (20, 3)
    assert run.volume == pytest.approx([0, 36 * np.pi])
