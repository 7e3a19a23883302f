from itertools import zip_longest

import levycore as lv
from app.views.streamed import Stream
from levycore.estimators import CovarianceCheck

MODEL = lv.preset("welcome").model


def stream():
    return Stream(lambda: CovarianceCheck(MODEL, [20, 40], 60, reference=0), seed=1)


def test_two_readers_of_one_stream_both_follow_it_and_stop_where_one_would():
    *_, alone = stream().snapshots(["covariance"])
    shared = stream()
    turns = list(zip_longest(shared.snapshots(["covariance"]), shared.snapshots(["correlation"])))
    seen = [{turn[i].count for turn in turns if turn[i]} for i in (0, 1)]
    assert seen[0] == seen[1]
    assert max(seen[0]) == alone.count


def test_theory_comes_first_and_more_doubles_the_count():
    found = stream()
    first, *_, last = found.snapshots()
    assert (first.count, first.estimates, list(first.curves)) == (0, {}, ["covariance"])
    assert last.agreement.settled
    found.ask_for_more()
    assert list(found.snapshots())[-1].count == 2 * last.count
