import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levycore.formula import Formula
from levycore.teaching.families import FAMILIES, recognise


def formula(source, **options):
    return Formula(source, ("t", "theta", "phi"), {"a": 3, "lambda": 5}, "trend", **options)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("1 + 2*3 - 4/8", 6.5),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8/2/2 - 1 - 1", 0),
        ("2pi", 2 * math.pi),
        ("1/2π", 1 / (2 * math.pi)),
        ("2πt", 4 * math.pi),
        ("3t^2", 12),
        ("2(t + 1)", 6),
        ("1e-3t", 0.002),
        ("a × t − θ", 5.5),
        ("t² + √t", 4 + math.sqrt(2)),
        ("t²³ + t⁻¹", 2**23 + 0.5),
        ("ln(e^t) + lambda", 7),
        ("min(t, a, 1) + max(t, a)", 4),
        ("dist(φ, 3)", 2 * math.pi - 6),
        ("interp(t, [0, 4], [1, a])", 2),
        ("interp(t, [3, 4], [7, 9])", 7),
        ("acos(1 + 1e-15*t) + atan(1) + asin(0)", math.pi / 4),
        ("abs(tanh(-t)) + tan(t)*cos(t) - sin(t)", math.tanh(2)),
        (lambda t, a: a * t, 6),
        (lambda u: u + 1, 3),
        (math.sqrt, math.sqrt(2)),
        (lambda t: 1 if t > 1 else 0, 1),
    ],
)
def test_values(source, expected):
    values = formula(source)(t=np.full(3, 2.0), theta=0.5, phi=-3)
    assert values == pytest.approx([expected] * 3, rel=1e-14, abs=1e-15)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("", "empty"),
        ("9^9^9^9", "too large"),
        ("t + 1/0", "infinite"),
        ("sqrt(-1)", "undefined"),
        ("1e999", "too large"),
        ("(" * 500 + "t" + ")" * 500, "nests"),
        ("-" * 5000 + "t", "nests"),
        ("t+" * 2000 + "t", "chains"),
        ("t" * 20000, "longer"),
        ("__import__('os')", "no function"),
        ("t.real", "not expected"),
        ("t if t else 1", "not expected"),
        ("t < 1", "not expected"),
        ("0,5", "point"),
        ("sqr(t)", "did you mean 'sqrt'"),
        ("thetta", "did you mean 'theta'"),
        ("s", "the time of the noise, is not allowed here"),
        ("sin t", "brackets"),
        ("dist(t)", "2 arguments"),
        ("(t", "missing"),
        ("interp(t, [1, 1], [1, 2])", "increase"),
        ("interp(t, [1], [1, 2])", "length"),
        ("interp(t, [t], [1])", "no variables"),
        (True, "number or a formula"),
        (None, "number or a formula"),
        (math.nan, "undefined"),
        (10**400, "too large"),
        (lambda s: s, "may take only"),
    ],
    ids=lambda value: str(value)[:20] if not callable(value) else "callable",
)
def test_refusals_name_the_key_and_the_cause(source, cause):
    with pytest.raises(ValueError, match=f"^trend: .*{cause}"):
        formula(source)


@pytest.mark.parametrize("function", [np.vectorize(lambda t: 3 * t), lambda *given: 3 * given[0]])
def test_a_function_with_no_plain_signature(function):
    assert Formula(function, ("t", "phi"))(t=[1, 2], phi=0).tolist() == [3, 6]


@pytest.mark.parametrize(
    "function",
    [lambda **named: named["t"], lambda t: np.ones(7), lambda t: "two", lambda t: math.log(-t)],
)
def test_a_function_that_gives_no_number_is_named(function):
    with pytest.raises(ValueError, match="trend: the function gave no number"):
        Formula(function, ("t", "phi"), key="trend")(t=[1, 2], phi=0)


def test_a_word_where_only_numbers_can_stand():
    with pytest.raises(ValueError, match="'abc' is not a number"):
        Formula("abc", ())


def test_a_bad_value_is_reported_with_its_place():
    with pytest.raises(ValueError, match="undefined at t = 3"):
        formula("sqrt(2 - t)")(t=[1, 3])
    with pytest.raises(ValueError, match=r"must not be negative.*-1 at t = 3"):
        formula("2 - t", domain="extent")(t=[1, 3])
    assert formula("1/t", domain="extent")(t=0) == math.inf


PIECES = [*"()[],+-*/^.e π2t√²", "**", "sqrt", "interp", "min", "1e9", "a", "0"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_gives_a_function_or_a_value_error(text):
    try:
        parsed = formula(text)
        values = parsed(t=[0.5, 2], theta=1, phi=1)
    except ValueError:
        return
    assert np.isfinite(values).all()
    assert parsed.latex().count("{") == parsed.latex().count("}")


ARITHMETIC = st.recursive(
    st.sampled_from(["t", "phi", "2.0", "0.3"]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("{}({})".format, st.sampled_from(["sin", "-", "", "t/2/exp(phi)*"]), inner)
        | st.builds("({})**2".format, inner)
    ),
    max_leaves=8,
)


@given(ARITHMETIC)
def test_arithmetic_and_its_factors_agree_with_python(text):
    expected = eval(text, {"t": 1.3, "phi": -0.4, "sin": math.sin, "exp": math.exp})
    parsed = formula(text)
    free, tied = parsed.split({"phi"})
    assert parsed(t=1.3, phi=-0.4) == pytest.approx(expected)
    assert free(t=1.3) * tied(t=1.3, phi=-0.4) == pytest.approx(expected)


def test_latex_shows_values_and_keeps_precedence():
    assert formula("(a + t)*phi^2/2").latex() == r"\frac{\left(3 + t\right) \, \phi^{2}}{2}"


@pytest.mark.parametrize("quantity", FAMILIES)
def test_families_are_recognised_from_their_formulas(quantity):
    for family in FAMILIES[quantity]:
        numbers = {knob.name: knob.default for knob in family.knobs}
        assert recognise(quantity, family.formula(numbers)) == (family, numbers)
        assert recognise(quantity, family.formula()) == (family, {name: name for name in numbers})
    assert recognise(quantity, "t") is None


@pytest.mark.parametrize("title", ["Gompertz", "Logistic"])
def test_saturating_trends_run_from_start_to_final(title):
    (family,) = (family for family in FAMILIES["trend"] if family.title == title)
    trend = formula(family.formula({"start": 2, "final": 30, "pace": 0.5}))
    assert trend(t=[0, 200]) == pytest.approx([2, 30])
