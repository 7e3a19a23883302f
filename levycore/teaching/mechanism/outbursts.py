"""Outbursts for a student to place: a size that shows, and a rain of them."""

import numpy as np

from levycore._support import limits
from levycore._support.arrays import TAU
from levycore.inside import process_at
from levycore.model import Model
from levycore.outbursts import Outburst
from levycore.profiles import Profiles
from levycore.scenario import Scenario

# A new outburst moves the boundary by about this share of its radius.
BUMP = 0.2


def visible_size(model: Model, run: Profiles) -> float:
    """A size that makes a clear bump in a run of the model, in any form and any unit."""
    end = run.times[-1]
    process, own = process_at(model, run.times[-1:])
    # Ever closer to the outburst, so that a small set is found too, but never on a pole.
    lags = np.geomspace(1e-3, np.pi, 12)[:, None]
    s = end - (end - model.start) * np.geomspace(1e-3, 0.9, 12)
    weights = np.abs(model.weight(end, lags, 0, s) * process.factor(own, np.zeros(1)))
    weights = weights[np.isfinite(weights) & (weights > 0)]
    if not weights.size:
        return 1.0
    if process.logarithmic:
        wanted = BUMP * float(np.abs(process.factor(own, np.zeros(1))[0]))
    else:
        wanted = BUMP * float(np.abs(run.radius[-1]).mean()) or 1.0
    return float(f"{wanted / np.quantile(weights, 0.9):.1g}")


def usual_size(outbursts: tuple[Outburst, ...], otherwise: float) -> float:
    """The middle one of their sizes, without its sign."""
    sizes = sorted(abs(each.size) for each in outbursts if each.size)
    return sizes[len(sizes) // 2] if sizes else otherwise


def scattered(scenario: Scenario, count: object, size: float = 1.0) -> Scenario:
    """With `count` outbursts: its own first, and then more that fall evenly, by its seed.

    These are of the usual size, or else of `size`.
    """
    count = limits.whole_number("outbursts", count, 0, limits.MAX_OUTBURSTS)
    own, start, end = scenario.outbursts, scenario.model.start, scenario.time_grid[-1]
    size = usual_size(own, size)
    shares = np.random.default_rng(scenario.seed).random((count, 2))[len(own) :]
    # Few digits keep a link short.
    digits = 3 - int(np.floor(np.log10((end - start) or 1)))
    more = [
        Outburst(
            round(TAU * (x - 0.5), 3), max(round(start + (end - start) * y, digits), start), size
        )
        for x, y in shares.tolist()
    ]
    return scenario.replace(outbursts=(*own[:count], *more))
