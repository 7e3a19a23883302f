from dataclasses import replace

import pytest

import levycore as lv
from levycore.matching import with_form
from levycore.presets import preset, presets
from levycore.teaching.differences import differences

MODEL = lv.Model(
    lv.Gamma(4, 2),
    lv.Kernel("width", "share*t", weight="gain*exp(-1e-3*s)"),
    trend="gain + t",
    parameters={"width": 0.16, "share": 0.5, "gain": 1, "e3": 7},
)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (MODEL, []),
        (MODEL.with_parameters(width=0.68), [("Θ", "0.16", "0.68")]),
        (MODEL.with_parameters(width=0.160001), [("Θ", "0.16", "0.160001")]),
        (MODEL.with_parameters(share=0.25), [("T", "0.5·t", "0.25·t")]),
        (MODEL.with_parameters(gain=-2), [("gain", "1", "−2")]),
        (MODEL.with_parameters(e3=123456.7), [("e3", "7", "123457")]),
        (replace(MODEL, basis=lv.Gamma(4, 3)), [("α", "2", "3")]),
        (replace(MODEL, basis=lv.Gamma(4, 2, centred=True)), [("centred", "no", "yes")]),
        (replace(MODEL, basis=lv.Gaussian()), [("basis", "Gamma", "Gaussian")]),
        (replace(MODEL, scale=2), [("scale", "1", "2")]),
        (with_form(MODEL, "log-rate", 80), [("form", "radius", "log-rate")]),
        (replace(MODEL, kernel=[*MODEL.kernel, lv.Kernel(1, 2)]), [("number of terms", "1", "2")]),
    ],
)
def test_a_change_is_named_by_what_the_visitor_changed(other, expected):
    assert differences(MODEL, other) == expected


def test_a_part_of_a_sum_is_named_by_its_place():
    one, other = (replace(MODEL, basis=lv.Gaussian() + lv.Gamma(beta, 1)) for beta in (1, 2))
    assert differences(one, other) == [("β of part 2", "1", "2")]


@pytest.mark.parametrize("name", presets())
def test_any_parameter_of_a_preset_gives_one_short_difference(name):
    model = preset(name).model
    for parameter, value in model.parameters.items():
        (row,) = differences(model, model.with_parameters(**{parameter: 0.9 * value or 0.1}))
        assert row[1] != row[2]
        assert len(row[1]) <= 22
