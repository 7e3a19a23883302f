import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levycore.errors import InputError
from levycore.estimators import CovarianceEstimator, MomentEstimator, SpectrumEstimator
from tests.estimators.fields import ANGLES, MEAN, STEPS, TIMES, covariance, moving_sums

RADIUS = moving_sums(np.random.default_rng(1), 70)
SETTINGS = [{"isotropic": i, "mean": m} for i in (True, False) for m in (MEAN, None)]
NAMES = ["isotropic-known", "isotropic-estimated", "one-angle-known", "one-angle-estimated"]
each_setting = pytest.mark.parametrize("setting", SETTINGS, ids=NAMES)


def estimator(**setting):
    return CovarianceEstimator(TIMES, ANGLES, 1, **setting)


@pytest.mark.parametrize("steps", [STEPS, [3, -1]], ids=["fft", "direct"])
def test_rotation_averages_are_the_plain_sums(steps):
    y = RADIUS[:20] - MEAN
    each = np.stack([(y[:, 1:2] * np.roll(y, -k, axis=-1)).mean(axis=-1) for k in steps], axis=-1)
    found = estimator(steps=steps, mean=MEAN).add(RADIUS[:20]).covariance()
    np.testing.assert_allclose(found.value, each.mean(axis=0), atol=1e-12)
    np.testing.assert_allclose(found.error, each.std(axis=0, ddof=1) / np.sqrt(20))
    np.testing.assert_allclose(found.high - found.low, 2 * 2.093024 * found.error, rtol=1e-6)


def test_from_one_angle_it_is_numpys_covariance_and_correlation():
    found = estimator(steps=[2], isotropic=False, angle_index=23).add(RADIUS)
    pair = RADIUS[:, 1, 23], RADIUS[:, 2, 1]
    assert found.covariance().value[2, 0] == pytest.approx(np.cov(*pair)[0, 1])
    assert found.correlation().value[2, 0] == pytest.approx(np.corrcoef(*pair)[0, 1])


@each_setting
def test_three_realisations_are_enough_to_be_unbiased(setting):
    rng = np.random.default_rng(2)
    samples = moving_sums(rng, 1800).reshape(600, 3, TIMES, ANGLES)
    values = np.array(
        [estimator(steps=[0, 2, 9], **setting).add(s).covariance().value for s in samples]
    )
    error = values.std(axis=0) / np.sqrt(600)
    expected = covariance(steps=[0, 2, 9])
    assert (abs(values.mean(axis=0) - expected) < 3.5 * error).all()
    # The control: dividing by n, as if the mean had been known.
    lost = covariance().mean(axis=1, keepdims=True) / 3 if setting["isotropic"] else expected / 3
    assert (abs(values.mean(axis=0) - lost - expected) > 3.5 * error).any()


@each_setting
def test_the_bands_cover_95_percent(setting):
    rng = np.random.default_rng(3)
    held = {"covariance": [], "correlation": []}
    narrow = []
    for _ in range(250):
        found = estimator(**setting).add(moving_sums(rng, 150))
        for kind, truth in (("covariance", covariance()), ("correlation", covariance() / 8)):
            estimate = getattr(found, kind)()
            held[kind].append(abs(estimate.value - truth) <= estimate.margin + 1e-12)
        narrow.append(abs(estimate.value - truth) <= estimate.margin / 1.3)
    assert [np.mean(inside) for inside in held.values()] == pytest.approx([0.95] * 2, abs=0.015)
    assert np.mean(narrow) < 0.92


ESTIMATORS = [
    *[
        (lambda s=s: estimator(**s), kind)
        for s in SETTINGS
        for kind in ("covariance", "correlation")
    ],
    *[
        (lambda a=a: MomentEstimator(a), k)
        for a in (None, 3)
        for k in ("mean", "variance", "skewness")
    ],
    *[(lambda r=r: SpectrumEstimator([0, 3], r, isotropic=True), "spectrum") for r in (None, 1)],
]


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.sampled_from(ESTIMATORS), st.lists(st.integers(0, 70), max_size=3).map(sorted))
def test_batching_and_merging_change_nothing(case, cuts):
    new, kind = case
    whole, streamed, merged = getattr(new().add(RADIUS), kind)(), new(), new()
    for batch in np.split(RADIUS, cuts):
        streamed.add(batch)
        part = new().add(batch)
        if len(batch):
            state, part = part.state(), new()
            part.restore(state)
        merged.merge(part)
    for found in (getattr(streamed, kind)(), getattr(merged, kind)()):
        assert found.count == 70
        np.testing.assert_allclose(found.value, whole.value, atol=1e-10)
        np.testing.assert_allclose(found.error, whole.error, atol=1e-10)


def test_memory_does_not_grow():
    def size(found):
        return sum(np.asarray(array).nbytes for array in found.state().values())

    assert size(estimator().add(np.tile(RADIUS, (9, 1, 1)))) == size(estimator().add(RADIUS))


@pytest.mark.parametrize("isotropic", [True, False])
def test_a_large_radius_does_not_swamp_its_variance(isotropic):
    plain, lifted = (estimator(isotropic=isotropic).add(RADIUS + lift) for lift in (0, 1e9))
    np.testing.assert_allclose(lifted.covariance().value, plain.covariance().value, atol=1e-5)
    huge = estimator(isotropic=isotropic).add(RADIUS * 1e120).covariance()
    np.testing.assert_allclose(huge.error, plain.covariance().error * 1e240)


@each_setting
def test_a_time_that_does_not_vary_has_correlation_0(setting):
    radius = RADIUS.copy()
    radius[:, 0] = 10 + 2e-15 * np.sign(RADIUS[:, 1] - 20)
    found = estimator(**setting).add(radius).correlation()
    assert not found.value[0].any()
    assert found.value[1, ANGLES // 2] == pytest.approx(1)


def test_misuse_is_refused_and_leaves_the_estimate_as_it_was():
    found = estimator().add(RADIUS[0])
    for attempt, says in [
        (found.covariance, "at least 2"),
        (lambda: found.add(RADIUS[:, :2]), "not"),
        (lambda: found.add(RADIUS * np.nan), "missing outlines"),
        (lambda: found.add(RADIUS + np.inf), "finite"),
        (lambda: found.add(RADIUS * 1e200), "too large"),
        (lambda: found.merge(estimator(mean=MEAN)), "something else"),
        (lambda: CovarianceEstimator(3, 8, reference=3), "reference"),
        (lambda: estimator(steps=[0.5]), "whole"),
        (lambda: estimator(mean=[1, 2]), "broadcast"),
    ]:
        with pytest.raises(InputError, match=says):
            attempt()
    assert found.count == 1
