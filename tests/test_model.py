import copy
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from threadpoolctl import ThreadpoolController

import levycore as lv
from levycore._support.budget import work_limit
from levycore.matching import with_basis
from tests.reference.strategies import descriptions

PLAIN = {
    "trend": "16*sqrt(t/20)",
    "parameters": {"width": 0.5},
    "basis": {"kind": "gamma", "beta": 2, "alpha": 4},
    "kernel": [{"half_width": "width", "depth": "t/5"}],
}


def changed(path, value):
    data = place = copy.deepcopy(PLAIN)
    *parents, last = path.split(".")
    for key in parents:
        place = place[int(key) if key.isdigit() else key]
    place[last] = value
    return data


@given(descriptions)
def test_to_dict_round_trips_through_json(description):
    model = lv.Model.from_dict(description)
    assert lv.Model.from_dict(json.loads(json.dumps(model.to_dict()))) == model
    assert pickle.loads(pickle.dumps(model)) == model


def test_models_are_immutable():
    model = lv.Model.from_dict(PLAIN)
    wider = model.with_parameters(width=1)
    assert wider.variance(10) == pytest.approx(2 * model.variance(10))
    assert model.parameters == {"width": 0.5}
    assert len({model, wider, lv.Model.from_dict(PLAIN)}) == 2
    with pytest.raises(AttributeError):
        model.trend = 1
    with pytest.raises(TypeError):
        model.parameters["width"] = 1
    with pytest.raises(ValueError, match=r"widht.*did you mean 'width'"):
        model.with_parameters(widht=1)


def test_callables_stand_in_for_formulas_but_cannot_be_stored():
    kernel = lv.Kernel(
        lambda width: width, lambda t: t / 5, weight=lambda d, s: np.cos(d) / (1 + s)
    )
    typed = lv.Model(lv.Gamma(beta=2, alpha=4), kernel, parameters={"width": 0.5})
    written = lv.Model.from_dict(changed("kernel.0.weight", "cos(d)/(1 + s)"))
    assert typed.covariance(9, 0, 10, 0.3) == pytest.approx(written.covariance(9, 0, 10, 0.3))
    assert typed.simulate([9, 10], 50).radius.shape == (2, 50)
    with pytest.raises(ValueError, match=r"kernel\[0\].half_width: is a Python function"):
        typed.to_dict()


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("trnd", 1, "trnd: .*did you mean 'trend'"),
        ("form", "radious", "form: 'radious'.*did you mean 'radius'"),
        ("initial", 1, "initial: belongs to the rate forms"),
        ("basis.kind", "cauchy", "basis.kind: 'cauchy'"),
        ("basis.sigma", 1, "basis.sigma: is not a known key"),
        ("basis.alpha", 0, "basis.alpha: must be positive"),
        ("basis.intensity", -1, "basis.intensity: must not be negative"),
        ("basis.centred", "no", "basis.centred: must be true or false"),
        ("basis", {"kind": "gamma", "beta": 1}, "basis.alpha: is required"),
        ("basis", "gamma", "basis: must be a table"),
        ("kernel", [], "kernel: must be a list of one or more"),
        ("kernel", PLAIN["kernel"] * 17, "kernel: 17 terms"),
        ("kernel.0.halfwidth", 1, r"kernel\[0\].halfwidth: .*'half_width'"),
        ("kernel.0.half_width", -0.1, r"kernel\[0\].half_width: must not be negative.*-0.1"),
        ("kernel.0.depth", "s", r"kernel\[0\].depth: .*'s'.* is not allowed here"),
        ("kernel.0.weight", "9^9^9^9", r"kernel\[0\].weight: .*too large"),
        ("kernel.0.fourier", {"coefficient": 1, "first": 3, "last": 2}, "fourier.last: must be"),
        (
            "kernel.0.fourier",
            {"coefficient": 1, "first": 0, "last": 10**9},
            "fourier.last: .*limit",
        ),
        ("parameters.width", math.inf, "parameters.width: must be finite"),
        ("parameters.width", "0.5", "parameters.width: must be a number"),
        ("parameters.t", 1, "parameters.t: already has a meaning"),
        ("parameters.a b", 1, "parameters: 'a b' is no name"),
    ],
)
def test_bad_descriptions_name_the_key(path, value, message):
    with pytest.raises(ValueError, match=message):
        lv.Model.from_dict(changed(path, value))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("kernel.0.half_width", "9 - s", "half_width: must not be negative"),
        ("kernel.0.depth", "5 - t", "depth: must not be negative"),
        ("kernel.0.weight", "log(s - 9)", "weight: .*undefined"),
        ("basis.intensity", "cos(theta + pi)", "intensity: must not be negative"),
        ("basis.alpha", "9 - s", "alpha: must be positive"),
        ("basis.intensity", "1/(10 - s)", "intensity: .*pole that is not integrable"),
        ("trend", "sqrt(-t)", "trend: .*undefined"),
    ],
)
def test_faults_that_show_only_in_use_stop_theory_and_sampler_alike(path, value, message):
    model = lv.Model.from_dict(changed(path, value))
    with pytest.raises(ValueError, match=message):
        model.mean(10, 0)
    with pytest.raises(ValueError, match=message):
        model.simulate([10], 16)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [1, math.nan]}, "times: must be finite"),
        ({"times": [-1]}, "times: must not be negative"),
        ({"times": []}, "times: must be a list"),
        ({"times": [2, 1]}, "times: must increase"),
        ({"times": "soon"}, "times: must be numbers"),
        ({"times": range(10**12)}, "times: .*limit"),
        ({"n_angles": 0}, "n_angles"),
        ({"n_angles": 10**9}, "n_angles: .*limit"),
        ({"seed": -1}, "seed"),
        ({"seed": 0.5}, "seed"),
        ({"size": 0}, "size"),
        ({"size": 10**7}, "size: .*limit"),
        ({"times": range(1, 2000), "n_angles": 100_000}, "n_angles: .*cells of noise"),
    ],
)
def test_bad_runs_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        lv.Model.from_dict(PLAIN).simulate(**{"times": [1, 2]} | arguments)


def test_theory_refuses_bad_points():
    model = lv.Model.from_dict(PLAIN)
    with pytest.raises(ValueError, match="t2: must be finite"):
        model.covariance(1, 0, math.inf, 0)
    with pytest.raises(ValueError, match="do not broadcast"):
        model.mean([1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match="limit"):
        model.mean(np.ones((10**5, 1)), np.ones(10**5))


def test_work_can_be_limited():
    model = lv.Model.from_dict(changed("kernel.0.weight", "sin(1e9*s)"))
    with pytest.raises(ValueError, match="varies too fast"):
        model.variance(10)
    with work_limit(0), pytest.raises(ValueError, match="limit of 0 s"):
        model.simulate([10])


def test_theory_holds_blas_to_one_thread_and_gives_the_others_back():
    blas, seen = ThreadpoolController().select(user_api="blas"), set()

    def threads():
        return {library["num_threads"] for library in blas.info()}

    def weight(s):
        seen.update(threads())
        return np.sqrt(9 - s)

    model = lv.Model(lv.Gaussian(), lv.Kernel(0.5, 2, weight=weight))
    with blas.limit(limits=2):
        before = threads()
        seen.clear()
        assert model.variance(5) == pytest.approx(10)
        assert seen <= {1}
        with pytest.raises(lv.InputError, match="undefined"):
            model.variance(10)
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(model.variance, [5] * 20)) == pytest.approx([10] * 20)
        assert threads() == before


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize("kind", ["gaussian", "inverse-gaussian", "poisson"])
@pytest.mark.parametrize("alpha", [4, "3 + cos(theta)"])
def test_changing_the_basis_keeps_the_moments(kind, centred, alpha):
    basis = {"kind": "gamma", "beta": 2, "alpha": alpha, "centred": centred}
    model = lv.Model.from_dict(changed("basis", basis))
    for other in (with_basis(model, kind), with_basis(with_basis(model, kind), "gamma")):
        assert other.covariance(9, 1, 10, 1.2) == pytest.approx(model.covariance(9, 1, 10, 1.2))
        if centred or kind != "poisson":
            assert other.mean(10, 1) == pytest.approx(model.mean(10, 1))


def test_example_5_is_example_4_with_a_matched_basis():
    assert (
        with_basis(lv.preset("example-4-wide").model, "gamma") == lv.preset("example-5-wide").model
    )
