"""A scenario file reads the same, however its words and numbers are typed."""

import pytest

import levycore as lv

CLEAN = """format = 1
title = "7"
[model]
form = "log-rate"
parameters = {A = 0.25, a = 2}
basis = {kind = "inverse-gaussian", eta = 1, gamma = 20, centred = true}
kernel = {half_width = "A", depth = "a"}
[run]
times = {start = 1, stop = 2.5, count = 4}
figure_times = [1, 2.5]
n_angles = 1000
seed = 340282366920938463463374607431768211455
[sliders]
A = {min = 0.1, max = 1, log = true}
"""


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ('"log-rate"', '"LOG-RATE"'),
        ('"log-rate"', '" Log rate "'),
        ('"inverse-gaussian"', '"Inverse_Gaussian"'),
        ("format = 1", 'FORMAT = "1"'),
        ("[model]", "[Model]"),
        ("half_width", "Half-Width"),
        ("0.25", '"0.25"'),
        ("0.25", '"0,25"'),
        ("2.5", '" 2.5"'),
        ("1000", '"1000"'),
        ("1000", '"1e3"'),
        (str(2**128 - 1), f'"{2**128 - 1}"'),
        ("true", '"TRUE"'),
    ],
)
def test_what_is_plainly_meant_is_read(clean, typed):
    assert clean in CLEAN
    assert lv.Scenario.loads(CLEAN.replace(clean, typed)) == lv.Scenario.loads(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("1000", '"1,000"', "n_angles: must be a whole number.*'1,000'"),
        ("0.25", '"a quarter"', "parameters.A"),
        ("n_angles = 1000", "n_angles = 9\nN_angles = 8", "N_angles: is not a known key"),
    ],
)
def test_what_is_not_is_refused(clean, typed, message):
    with pytest.raises(lv.InputError, match=message):
        lv.Scenario.loads(CLEAN.replace(clean, typed))
