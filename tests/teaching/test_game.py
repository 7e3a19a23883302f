"""Mysteries can be won from their outlines, and only so."""

import numpy as np
import pytest

from benchmarks.mysteries import trial
from levycore.teaching import game
from levycore.teaching.given import Given
from levycore.teaching.levels import BASES, LEVELS


@pytest.mark.parametrize("name", ["depth", "kernel", "basis"])
def test_the_truth_and_a_match_by_eye_win_and_a_wrong_value_does_not(name):
    found = trial(LEVELS[name], np.random.default_rng(0), fits=False)
    assert found["truth"] == found["eye"] == [1]
    assert not any(found["wrong"])


@pytest.mark.slow
def test_every_level_is_won_by_the_truth_and_by_a_fit():
    rng = np.random.default_rng(1)
    for level in LEVELS.values():
        found = trial(level, rng)
        assert found["truth"] == found.get("fit", [1]) == [1]
        assert not any(found["wrong"])


def test_check_needs_only_the_outlines_and_says_where_to_look():
    level = LEVELS["width-and-strength"]
    among = {"width": [0.4], "strength": [0.7]}
    drawn = game.draw(level, np.random.default_rng(0), among)
    given = Given.loads(drawn.dumps(), "a copy")
    assert not given.outlines.notes

    def verdict(**guess):
        return game.check(level, given, level.model(guess))

    assert verdict(width=0.4, strength=0.7).solved
    assert "too soon" in verdict(width=0.2, strength=2).hint
    assert "too soon" in verdict(width=0).hint
    half = verdict(width=0.4, strength=2)
    assert [each.near for each in half.findings] == [True, False]
    assert "too high" in half.hint
    assert not any(map(str.isdigit, "".join(each.text for each in half.findings)))
    cheat = level.model({"width": 0.4, "strength": 0.7}).with_parameters(depth=5)
    assert "Reset" in game.check(level, given, cheat).hint


def test_the_tolerance_shrinks_as_the_root_of_the_number_of_objects():
    level = LEVELS["width"]
    many = level.model({"width": 0.3}).simulate([38, 39, 40], 90, size=640)
    few, all_ = (game.solve(level, Given.of(data, "")).factors for data in (many[:40], many))
    assert np.log(few["width"]) / np.log(all_["width"]) == pytest.approx(4, rel=0.3)


def test_the_bases_on_offer_have_one_covariance():
    models = [LEVELS["basis"].model({"basis": kind}) for kind in BASES]
    assert [model.covariance(40, 0, 39, 0.1) for model in models] == pytest.approx([3 * 0.34] * 4)
    assert len({round(float(model.skewness(40)), 2) for model in models}) == 4
