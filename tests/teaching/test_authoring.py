"""What an author is given: true claims, typeset formulas, and a draft that says what it lacks."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levycore as lv
from levycore.errors import InputError
from levycore.teaching.lessons import Lesson, typeset
from levycore.teaching.lessons.draft import Draft, DraftStep, drafted
from levycore.teaching.lessons.offers import offers
from tests.fixtures import FIXTURES


def scenario(beta=3, alpha=2, width=0.25, depth=2, **run):
    model = lv.Model(lv.Gamma(beta, alpha), lv.Kernel(width, depth), trend="2 + t")
    return lv.Scenario(model, times=[2, 4], n_angles=60, **run)


def step_between(before, after):
    move = {"control": "scene", "to": "end", "end": {"scenario": after.to_dict()}}
    return DraftStep({"scenario": before.to_dict()}, move).staging("")


def closed_form(claim, beta=3, alpha=2, width=0.25, depth=2):
    """At t = 4, R − 6 is Gamma with this shape, and a correlation is a share of the set."""
    shape, place = beta * 2 * width * depth, claim.place
    overlap = max(1 - place.get("lag", 0) / (2 * width), 0) * max(
        1 - place.get("earlier", 0) / depth, 0
    )
    return {
        "mean": 6 + shape / alpha,
        "variance": shape / alpha**2,
        "skewness": 2 / math.sqrt(shape),
        "correlation": overlap,
        "correlation_length": 2 * width * (1 - 1 / math.e),
        "fractal_dimension": 1.5,
    }[claim.measure]


@settings(max_examples=10, derandomize=True, deadline=None)
@given(
    st.sampled_from([("beta", 3), ("alpha", 2), ("width", 0.25), ("depth", 2)]),
    st.sampled_from([0.5, 0.9, 0.99, 0.995]),
)
def test_each_claim_on_offer_is_true_by_closed_forms(start, factor):
    change = {start[0]: start[1] * factor}
    found = offers(step_between(scenario(), scenario(**change)))
    assert found
    for claim, values in found:
        before, after = closed_form(claim), closed_form(claim, **change)
        assert values == pytest.approx((before, after), rel=2e-3)
        truth = "stays" if math.isclose(before, after, rel_tol=1e-9) else None
        assert claim.change == (truth or ("rises" if after > before else "falls"))
    if factor == 0.5:
        assert "variance" in [claim.measure for claim, _ in found[:2]]


def test_nothing_on_offer_is_a_chance_of_the_seed():
    def offered(before, after):
        return [(claim.measure, claim.change) for claim, _ in offers(step_between(before, after))]

    assert {change for _, change in offered(scenario(), scenario(seed=1))} == {"stays"}
    for kind in "gaussian", "inverse-gaussian":
        matched = scenario(beta=1.7).replace(model=lv.with_basis(scenario(beta=1.7).model, kind))
        assert {("mean", "stays"), ("variance", "stays")} < {*offered(scenario(beta=1.7), matched)}
    one, two = [(0, 3, 1)], [(0, 3, 1), (0, 3.5, 1)]
    assert offered(scenario(outbursts=one), scenario(outbursts=two)) == []
    assert offered(scenario(), scenario(random=False)) == []
    by_hand = scenario(outbursts=one, random=False), scenario(outbursts=two, random=False)
    assert offered(*by_hand) == [("largest", "rises"), ("smallest", "stays")]


def outline(text):
    """With M for a formula, and F for a fault."""
    return [
        "".join(p if isinstance(p, str) else "M" if "mathml" in p else "F" for p in paragraph)
        for paragraph in typeset.paragraphs(text)
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$x$, 2$\pi$ and $ \Var R_t $", ["M, 2M and M"]),
        ("$5 and $6", ["$5 and $6"]),
        ("US$5-$6", ["US$5-$6"]),
        ("5$/6$, 5 $ or 6 $", ["5$/6$, 5 $ or 6 $"]),
        ("It is $5, or $x$", ["It is $5, or M"]),
        (r"\$x\$ <b>&amp;</b> **a**", ["$x$ <b>&amp;</b> **a**"]),
        ("So\n$$\na\n= b\n$$\nand $c\nd$", ["So", "M", "and $c", "d$"]),
        (r"$\frac{1$ $\nosuch$ $x^$", ["F F F"]),
        (r"$\def\a#1{\a{#1#1}}\a x$", ["F"]),
    ],
)
def test_only_tex_between_dollar_signs_is_typeset(text, expected):
    assert outline(text) == expected


def test_formulas_are_mathml_with_their_text_escaped():
    assert typeset.line(r"$\frac{a}{2}\text{<b>}$") == [
        {"mathml": "<math><mfrac><mi>a</mi><mn>2</mn></mfrac><mtext>&lt;b&gt;</mtext></math>"}
    ]
    assert typeset.faults(r"$\nosuch$") == [r'$\nosuch$ is not typeset. Unknown command "\nosuch".']
    # Some releases of the converter never finish this.
    assert outline(f"${'(' * 1000}$") == ["M"]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text(r"$\{}^_ x1<(", max_size=14))
def test_any_text_is_typeset_or_stays_as_written(text):
    pieces = typeset.line(text)
    if r"\$" not in text and not any(isinstance(p, dict) and "mathml" in p for p in pieces):
        assert "".join(p if isinstance(p, str) else p["source"] for p in pieces) == text


def test_a_lesson_of_format_2_opens_whole():
    lesson = Lesson.load(FIXTURES / "lesson-2.toml")
    first, second, third = lesson.steps
    assert [step.move.control for step in lesson.steps] == [
        "parameters.width",
        "basis.alpha",
        "scene",
    ]
    assert second.before.scenario == first.after.scenario
    assert (second.question.choices, third.claims) == ((), ())
    assert third.after.scenario.model.parameters == {"width": 0.1, "depth": 1}
    assert lesson.check() == [pytest.approx((0.75, 1.5)), pytest.approx((1.5, 6))]
    assert Lesson.loads(lesson.dumps()) == lesson


def test_a_draft_says_what_it_lacks_and_skips_blank_choices():
    lesson = Lesson.load(FIXTURES / "lesson-2.toml")
    step = drafted(lesson.steps[0], lesson.title)
    draft = Draft(steps=[step, DraftStep(step.start, choices=["a", "b"])])
    assert draft.missing() == [
        (None, "Give the lesson a title."),
        (1, "Capture the end of the move."),
        (1, "Write the question."),
        (1, "Mark the right choice."),
        (1, "Write the explanation."),
    ]
    less = replace(draft, title="Mine", at=1).without_step()
    assert less.with_removed().steps == draft.steps
    typed = replace(step, choices=["", "a", " ", "b"], answer=3, explanation="One.\nTwo.")
    (made,) = less.with_step(0, typed).lesson().steps
    assert (made.question.choices, made.question.answer) == (("a", "b"), 1)
    assert made.result.text == "One.\nTwo."
    assert Draft.from_dict(less.to_dict()) == less
    for damage in {"steps": []}, {"at": 1}, {"title": 3}, {"steps": [{"claims": [1]}]}:
        with pytest.raises(InputError):
            Draft.from_dict(less.to_dict() | damage)
