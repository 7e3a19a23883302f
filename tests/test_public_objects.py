"""Every public object pickles, and has a short repr."""

import inspect
import pickle
import pkgutil
from functools import cache

import numpy as np
import pytest

import levycore as lv
from tests.fixtures import FIXTURES, SCENARIO

MODEL = SCENARIO.model
LONGEST = 400


@cache
def many():
    return SCENARIO.simulate(size=6)


@cache
def fit():
    return lv.fit(MODEL, many(), free=["width"])


def check():
    return lv.estimators.CovarianceCheck(MODEL, many().times, 24).add(many())


def cox():
    model = lv.Model(lv.Gaussian(sigma=0.2), lv.Kernel(1, 4), form="log-radius")
    return lv.cox.CoxProcess(model, 5, tolerance=0.05)


def used(sampler):
    """Plans are made on first use, and must pickle too."""
    sampler.run(0), sampler.draw(0, 0, 2)
    return sampler


OBJECTS = {
    "AccuracyWarning": lambda: lv.AccuracyWarning("off by 1%"),
    "Agreement": lambda: check().agreement(),
    "Bootstrap": lambda: fit().bootstrap(20),
    "CovarianceCheck": check,
    "CovarianceEstimator": lambda: lv.estimators.CovarianceEstimator(4, 24, -1).add(many()),
    "CoxProcess": cox,
    "CressieHulting": lv.neighbours.CressieHulting,
    "Deijfen": lv.neighbours.Deijfen,
    "Diagnostics": lambda: fit().diagnose(99),
    "Estimate": lambda: check().estimate(),
    "Fit": fit,
    "Fourier": lambda: lv.Fourier("1/k", 1, 50),
    "GMeasure": lambda: lv.GMeasure(0.3, 1, 1),
    "Gamma": lambda: lv.Gamma(1, 1),
    "Gaussian": lv.Gaussian,
    "GroupComparison": lambda: lv.compare(
        lv.Profiles(many().times, many().radius, groups=[*"aaabbb"])
    ),
    "InputError": lambda: lv.InputError("depth", "is wrong"),
    "InverseGaussian": lambda: lv.InverseGaussian(1, 1),
    "Kernel": lambda: MODEL.kernel[0],
    "Marginal": lambda: MODEL.marginal(20),
    "Model": lambda: MODEL,
    "MomentEstimator": lambda: lv.estimators.MomentEstimator().add(many()),
    "Noise": lambda: MODEL.sampler([20], 24).noise(0),
    "NormalInverseGaussian": lambda: lv.NormalInverseGaussian(2, 1, 1),
    "Outlines": lambda: lv.read_outlines(FIXTURES / "run-1.csv"),
    "PairCheck": lambda: lv.cox.PairCheck(cox().model, 5).add(cox().draw(0, 0, 3)),
    "Poisson": lv.Poisson,
    "Profiles": many,
    "Ranked": lambda: lv.fitting.rank([fit()])[0],
    "Richardson": lv.neighbours.Richardson,
    "Sampler": lambda: used(MODEL.sampler([20, 40], 24)),
    "Scenario": lambda: lv.preset("tumour-gamma"),
    "Solid": lambda: lv.Solid(MODEL.basis, lv.Kernel(0.5, 4)),
    "SolidRun": lambda: lv.Solid(MODEL.basis, lv.Kernel(0.5, 4)).simulate([5], 12),
    "SpectrumEstimator": lambda: lv.estimators.SpectrumEstimator([1, 2]).add(many()),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_it_pickles_and_is_shown_in_short(name):
    made = OBJECTS[name]()
    text = repr(made)
    assert len(text) <= LONGEST
    assert " at 0x" not in text
    assert repr(pickle.loads(pickle.dumps(made))) == text


def test_no_public_class_is_left_out():
    lines = (FIXTURES / "api.txt").read_text("utf-8").splitlines()
    names = {line.partition("(")[0] for line in lines if line.startswith("levycore.")}
    owners = {name.rpartition(".")[0] for name in names}
    names = {name for name in names | owners if name.rpartition(".")[2][0].isupper()}
    found = map(pkgutil.resolve_name, names)
    assert {each.__name__ for each in found if inspect.isclass(each)} <= OBJECTS.keys()


def test_what_was_pickled_goes_on_working():
    def again(made):
        return pickle.loads(pickle.dumps(made))

    np.testing.assert_array_equal(
        again(check()).add(many()).estimate().value, check().add(many()).estimate().value
    )
    sampler = used(MODEL.sampler([20, 40], 24))
    np.testing.assert_array_equal(again(sampler).run(3).radius, sampler.run(3).radius)
    assert again(MODEL.marginal(20)).cdf(16) == MODEL.marginal(20).cdf(16)
    assert again(fit()).scenario() == fit().scenario()
