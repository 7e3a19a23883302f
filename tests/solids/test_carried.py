"""Solids in scenarios, links, sweeps and the command."""

import pickle

import numpy as np
import pytest
import trimesh

import levycore as lv
from levycore import links
from levycore.cli import main
from levycore.solids.equator import Equator
from levycore.solids.twins import as_flat, as_solid

SOLID = lv.Solid(lv.Gamma(4, 2), lv.Kernel("width", 2), trend="10 + t", parameters={"width": 0.5})
SCENARIO = lv.Scenario(SOLID, times=[2, 4], n_angles=60, seed=3, n_directions=300)


def test_files_and_links_keep_a_solid_and_its_mesh():
    for copy in (
        lv.Scenario.loads(SCENARIO.dumps()),
        lv.Scenario.loads(SCENARIO.dumps("json")),
        links.decode(links.encode(SCENARIO))[0],
        pickle.loads(pickle.dumps(SCENARIO)),
    ):
        assert copy == SCENARIO != SCENARIO.replace(model=as_flat(SOLID))
    assert np.array_equal(SCENARIO.simulate().radius, SOLID.simulate([2, 4], 300, 3).radius)
    assert as_solid(as_flat(SOLID)) == SOLID


def test_dimension_two_is_flat_and_any_other_is_refused():
    tables = SCENARIO.to_dict()
    tables["model"]["dimension"] = 2
    assert lv.Scenario.from_dict(tables).model == as_flat(SOLID)
    tables["model"]["dimension"] = 4
    with pytest.raises(lv.InputError, match=r"model\.dimension: must be 2"):
        lv.Scenario.from_dict(tables)
    with pytest.raises(lv.InputError, match="not in a solid"):
        SCENARIO.replace(outbursts=[(0, 1, 1)])


def test_the_equator_draws_the_section_in_any_batches():
    sampler = Equator(SOLID).sampler([2, 4], 60)
    whole = SOLID.section([2, 4], 60, seed=1, size=4).radius
    assert np.array_equal(sampler.draw(1, 2, 2).radius, whole[2:])
    assert np.array_equal(sampler.run(1).radius, SOLID.section([2, 4], 60, seed=1).radius)


def test_a_sweep_has_the_moments_of_caps_and_not_of_arcs(tmp_path):
    widths = np.array([0.5, 1.0])
    found = lv.sweep(SCENARIO, {"width": widths}, 150, out=tmp_path, workers=1, progress=False)
    last, volume = found.sel(time=4), 2 * 2 * np.pi * (1 - np.cos(widths))
    np.testing.assert_allclose(last.variance_theory, volume, 1e-6)
    np.testing.assert_allclose(last.skewness_theory, 1 / np.sqrt(volume), 1e-6)
    assert (abs(found.covariance - found.covariance_theory) < 4 * found.covariance_error).all()
    assert (abs(last["mean"] - (14 + 2 * 2 * 2 * widths)) > 4 * last.mean_error).all()
    theory = lv.sweeps.theory_sweep(SOLID, {"width": widths}, 4)
    np.testing.assert_allclose(theory["variance"], volume, 1e-6)
    with pytest.raises(lv.InputError, match="differs in its model"):
        lv.sweep(SCENARIO.replace(model=as_flat(SOLID)), {"width": widths}, 150, out=tmp_path)


def test_the_command_writes_a_mesh_arrays_a_picture_or_the_section(tmp_path, capsys):
    SCENARIO.save(source := tmp_path / "solid.toml")

    def simulate(name, *more):
        return main(["simulate", str(source), "--out", str(tmp_path / name), *more])

    assert not any([simulate("a.stl", "--n-directions", "200"), simulate("a.png")])
    mesh = trimesh.load(tmp_path / "a.stl")
    assert mesh.is_watertight
    assert len(mesh.vertices) == 200
    assert not any([simulate("a.npz", "--size", "2"), simulate("a.csv", "--section")])
    with np.load(tmp_path / "a.npz") as arrays:
        assert np.array_equal(arrays["radius"], SCENARIO.simulate(2).radius)
    section, scenario = lv.load_run(tmp_path / "a.csv")
    assert scenario == SCENARIO
    assert np.array_equal(section.radius, SOLID.section([2, 4], 60, 3).radius)
    assert simulate("b.csv")
    assert "--section" in capsys.readouterr().err
