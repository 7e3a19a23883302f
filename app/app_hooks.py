"""What `panel serve` runs once, before the first visitor."""

import gc

from levycore.presets import preset

from . import runs
from .ensemble import Ensemble
from .page import frame
from .sharing import OPENING_PRESET


def on_server_loaded(_: object) -> None:
    frame({}, {})
    readings = Ensemble(runs.simulate(preset(OPENING_PRESET)), -1, 0.0).readings("covariance")
    next(reading for reading in readings if reading.count)
    # Each closed visit sets off a full collection, which need not look through the libraries.
    gc.collect()
    gc.freeze()
