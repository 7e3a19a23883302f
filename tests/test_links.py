import base64
import zlib
from urllib.parse import quote

import numpy as np
import pytest

from levycore import links
from levycore.errors import InputError, LimitError
from tests.fixtures import FIXTURES, SCENARIO

VIEW = {"place": {"tab": "surface"}, "options": {"covariance": {"time": 40}}}
LINK = (FIXTURES / "link-1.txt").read_text().strip()


def packed(data):
    return "1." + base64.urlsafe_b64encode(zlib.compress(data)).decode()


def test_format_1_opens():
    assert links.decode(LINK) == (SCENARIO, VIEW)


def test_a_link_needs_no_escaping_and_round_trips():
    link = links.encode(SCENARIO, {"note": "<b>φ</b> & more"})
    assert quote(link, safe="") == link
    assert links.decode(link) == (SCENARIO, {"note": "<b>φ</b> & more"})


def test_a_link_survives_mail():
    assert links.decode(f" {LINK[:70]}\r\n{LINK[70:]}).") == (SCENARIO, VIEW)


def test_no_cut_or_changed_link_opens_as_something_else():
    opened = 0
    for i in range(len(LINK)):
        for damaged in (LINK[:i], LINK[:i] + ("B" if LINK[i] == "A" else "A") + LINK[i + 1 :]):
            try:
                assert links.decode(damaged) == (SCENARIO, VIEW)
                opened += 1
            except InputError as error:
                assert error.key == "link"  # noqa: PT017
    assert opened <= 3  # only padding bits can change unseen


@pytest.mark.parametrize(
    "data",
    [b"[]", b"{}", b'{"scenario": {}, "view": 3}', b"\xff\x00", b" " * 5_000_000],
    ids=range(5),
)
def test_a_link_to_something_else_is_damaged(data):
    with pytest.raises(InputError, match="damaged"):
        links.decode(packed(data))


def test_a_newer_link_says_so():
    with pytest.raises(InputError, match="newer levycore"):
        links.decode("2" + LINK[1:])


def test_a_scenario_too_large_for_a_link_is_refused():
    times = np.sort(np.random.default_rng(0).random(2000))
    with pytest.raises(LimitError, match="as a file"):
        links.encode(SCENARIO.replace(times=times))
