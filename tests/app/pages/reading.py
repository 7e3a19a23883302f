"""Reads a saved page back without a browser, and small pages to test with."""

import base64
import itertools
import json
import re
import zlib

import numpy as np

from app.state.state import State
from app.views.export.pages.plan import Budget
from levycore.scenario import TimeRange
from tests.app.views.shared import SCENARIO

QUICK = Budget(seconds=0.01)
TITLE = "</title></template></script><script>throw 1</script><img src=x onerror=oops> $x$ &amp;"
# Enough radii that they are stored in steps, as a real page's are.
RINGS = SCENARIO.replace(times=TimeRange(0.1, 4, 40), n_angles=360, title=TITLE)


def state(view, scenario=RINGS, **options):
    return State(scenario, options).at(tab=view)


def read(packed, place):
    """What lies at this place of a store, with its arrays."""
    data = zlib.decompress(base64.b64decode(packed))

    def array(table):
        if "stored" not in table:
            return table
        size, offset = table["size"], table["stored"]
        if "width" not in table:
            return np.frombuffer(data, table["array"], size, offset)
        planes = np.frombuffer(data, np.uint8, size * table["width"], offset).reshape(-1, size)
        small = 256 ** np.arange(table["width"]) @ planes
        whole = np.where(small % 2, -(small + 1) // 2, small // 2)
        for lag in table["lags"]:
            whole = np.append(whole, [0] * (-size % lag)).reshape(-1, lag).cumsum(0).ravel()[:size]
        whole = whole.astype(np.int64).astype(np.int32)
        if "step" in table:
            return whole * table["step"]
        return (whole << table["shift"]).view(np.float32)

    return json.loads(data[place[0] : sum(place)], object_hook=array)


class Saved:
    def __init__(self, html):
        self.packed = re.search(r'octet-stream">([^<]*)<', html)[1]
        self.content = read(self.packed, json.loads(re.search(r"Content, (\[.*?\])", html)[1]))

    def settings(self, scene=None):
        """What is stored, by the values of the controls."""
        scene = scene or self.content["scene"]
        values = itertools.product(*(control["values"] for control in scene["controls"]))
        places = zip(values, scene["settings"], strict=True)
        return {each: read(self.packed, place) for each, place in places}


def assert_same_radii(stored, radius):
    np.testing.assert_allclose(stored, radius.ravel(), rtol=0, atol=np.ptp(radius) / 2000)
