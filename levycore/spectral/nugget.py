"""The errors of tracing in one object's outlines, found from how they depart from a known model.

A smooth model has combinations of radii that hardly vary, and a prediction weighs those heavily.
Any error in them is amplified, unless the prediction allows for it. So each Fourier order gets a
nugget: the variance of an error that is independent from one outline to the next.
"""

import numpy as np

from levycore._support.arrays import TINY, Floats

# Nuggets that are tried, as shares of the mean variance of an order. The first stands for none.
_SHARES = np.concatenate([[1e-11], np.geomspace(1e-9, 1e3, 73)])
# Orders share a nugget in bands that are half an octave wide.
_BAND_RATIO = 2**0.5
# Twice the gain in log likelihood that shows an error. Chance gives it about one time in 1,000.
_EVIDENCE = 10.0
# The same for a band's having an error of another size: one time in 20.
_DISAGREES = 4.0


def estimate_nugget(variances: Floats, squares: Floats, counts: Floats) -> Floats:
    """Estimate the nugget of each order. It is 0 unless the outlines clearly have errors.

    The axes of `variances` are the order and its uncorrelated combinations of times, each of
    which holds `counts` real numbers. `squares` has their squared sizes: first in the data, then
    in simulations. Jumps can look like errors, so the data must outdo every simulation.
    """
    n_orders, unit = len(variances), np.average(variances, weights=counts)
    if not unit > 0:
        return np.zeros(n_orders)
    starts = np.unique(np.append(0, _BAND_RATIO ** np.arange(2 * np.log2(n_orders))).astype(int))
    bands = [slice(a, b) for a, b in zip(starts, [*starts[1:], n_orders], strict=True)]
    white, *banded = (
        _profile(variances[band] / unit, squares[:, band] / unit, counts[band])
        for band in [slice(None), *bands]
    )
    gains = np.max([loss[:, 0] - loss.min(axis=1) for loss, _ in [white, *banded]], axis=0)
    if gains[0] < gains[1:].max(initial=0) + _EVIDENCE:
        return np.zeros(n_orders)
    # Errors show best in the high orders. Each band takes on the last one's, unless it disagrees.
    nugget, last = np.zeros(n_orders), white[1][white[0][0].argmin()]
    for band, (loss, error) in reversed([*zip(bands, banded, strict=True)]):
        if loss[0, np.abs(error - last).argmin()] - loss[0].min() > _DISAGREES:
            last = error[loss[0].argmin()]
        nugget[band] = last
    return np.asarray(nugget * unit)


def _profile(variances: Floats, squares: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """−2 log likelihood of each data set under each share, and the first one's nugget there.

    The level of all variances is left free, so that a rough object is not taken for a noisy one.
    """
    totals, counts = variances.reshape(-1, 1) + _SHARES, counts.ravel()
    level = squares.reshape(len(squares), -1) @ (counts[:, None] / totals) / max(counts.sum(), 1)
    loss = counts @ np.log(totals) + counts.sum() * np.log(level + TINY)
    return loss, level[0] * _SHARES
