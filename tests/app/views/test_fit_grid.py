"""Unticking and correcting outlines on the Fit page, and marking the parts of a name."""

import numpy as np
import pytest

import levycore as lv
from app.views.fit import groups, naming
from app.views.fit.selection import Selection
from levycore.errors import InputError
from levycore.outlines import patterns
from tests.outlines.made import MASKS, sizes


def test_a_corrected_time_may_join_another_if_no_object_has_both():
    files = {f"{name}_day{day}.npy": mask for name in "ab" for day, mask in MASKS.items()}
    files["b_day77.npy"] = files.pop("b_day7.npy")
    selection = Selection(lv.read_outlines(files, 24))
    data = selection.corrected("time", 4, "7").corrected("group", 1, "ko").data
    assert (data.times.tolist(), sizes(data)) == ([2, 4, 7, 11], [[14, 18, 23, 29]] * 2)
    assert (data.names[6], data.groups) == ("b_day77.npy", ("", "ko"))
    for change, message in [
        (("time", 4, "2"), "two outlines at"),
        (("time", 4, "soon"), "must be a number"),
        (("name", 1, "a"), "a name of its own"),
    ]:
        with pytest.raises(InputError, match=message):
            selection.corrected(*change)
    assert selection.toggled("outline", 9).data.times.tolist() == [2, 4, 7, 11]


def test_one_outline_may_have_a_time_of_its_own():
    files = {f"{name}_day{day}.npy": mask for name in "ab" for day, mask in MASKS.items()}
    moved = Selection(lv.read_outlines(files, 24)).corrected("own time", 6, "3")
    data = moved.toggled("time", 0).corrected("time", 3, "12").data
    assert data.times.tolist() == [3, 4, 7, 12]
    np.testing.assert_array_equal(sizes(data), [[np.nan, 18, 23, 29], [23, 18, np.nan, 29]])
    assert (data.names[0], data.names[4]) == ("", "b_day7.npy")
    for change in [("own time", 5, "3"), ("own time", 0, "4"), ("time", 0, "3")]:
        with pytest.raises(InputError, match="two outlines at"):
            moved.corrected(*change)
    assert not moved.corrected("own time", 6, "").edits


def test_an_outlier_is_unticked_at_its_place_in_the_source():
    run = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend="30 + t").simulate(
        range(5, 11), 36, 1, 12
    )
    radius = run.radius.copy()
    radius[7, 3] *= 2
    selection = Selection(lv.Profiles(run.times, radius, groups=[*"aaaaaabbbbbb"]))
    selection = selection.toggled("object", 0).toggled("time", 1)
    found = groups.outliers(lv.compare(selection.data), selection)
    item = {"text": "8, t = 8", "toggle": "outline", "place": 7 * 6 + 3}
    assert item in [item for reason in found for item in reason["items"]]
    assert np.argwhere(~selection.toggled("outline", item["place"]).data.seen).tolist() == [[6, 2]]


@pytest.mark.parametrize(
    ("sample", "roles", "parts"),
    [
        ("org48_A1A-1_d02_Lab_A", "object group time - -", ("org48", "A1A-1", 2)),
        ("ko/mouse 3/24h", "group object object time", ("mouse 3", "ko", 24)),
        ("r04c02f01p01-ch1sk5fk1fl1", "object object - - - time - -", ("r04c02", "", 5)),
        ("wt-m3-t7", "group object time", ("m3", "wt", 7)),
    ],
)
def test_marked_parts_make_a_pattern_that_finds_them(sample, roles, parts):
    pattern = naming.pattern_of(sample, roles.split())
    found = patterns.matched(pattern, [sample])[0][sample]
    assert (found.object, found.group, found.time.value) == parts
    shown = naming.content(naming.Naming(sample), pattern)["roles"]
    assert [role or "-" for role in shown] == roles.split()
