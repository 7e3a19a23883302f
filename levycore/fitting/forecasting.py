"""The futures of one fitted object, with what the fit leaves uncertain."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore.errors import InputError, time_in_words
from levycore.fitting import sizing
from levycore.fitting.posing import Estimation
from levycore.fitting.search import covariance_of
from levycore.fitting.verdict import inseparable_groups, listed
from levycore.profiles import Profiles
from levycore.spectral.forecast import Allowances, forecast
from levycore.spectral.linear import ANCHORS, LinearField
from levycore.spectral.sizes import with_relief_scaled

# The step of a derivative, as a share of a large change or of a standard error.
_STEP = 1e-3
# A parameter drives a forecast if a large change of it moves the mean or the variance by their own
# scale, and by so many times more than at the times that were seen.
_UNSEEN = 10.0


def forecast_object(
    found: Estimation, allow: Allowances, place: int, times: ArrayLike, size: int, seed: int
) -> Profiles:
    """Draw `size` futures of the object at this `place` in the data."""
    start, data = found.start, found.start.data
    model = found.problem.model_at(found.solution.point.x)
    wanted = limits.output_times(times, model.start)
    if start.name and data.times.size == 1 and (wanted != data.times[0]).any():
        raise InputError("times", "one time shows nothing of growth; a forecast needs two or more")
    _require_determined(found, wanted)
    if not (used := np.asarray(data.seen.any(axis=1)))[place]:
        raise InputError("object", "has no outline to forecast from")
    past, factors = data.by_object[place], np.ones(data.times.size)
    if start.proportional:
        factors = sizing.size_factors(data.by_object[used])[used[: place % used.size].sum()]
        past = with_relief_scaled(past, 1 / factors)
    allow = replace(allow, trend_errors=lambda times: _trend_errors(found, times))
    futures = forecast(model, Profiles(data.times, past), wanted, size, seed, allow)
    radius = futures.radius
    if start.proportional:
        radius = with_relief_scaled(radius, np.interp(wanted, data.times, factors))
    # A mean size that has strayed from the growth law will do so again.
    gaps = np.diff(np.maximum(wanted - data.times[-1], 0), prepend=0)
    steps = np.random.default_rng([seed, 2]).standard_normal(radius.shape[:2])
    strays = np.cumsum(
        steps * np.sqrt(gaps * (start.growth.unsteadiness if start.growth else 0)), 1
    )
    return replace(futures, radius=radius * np.exp(strays)[..., None], units=data.units)


def _field_at(found: Estimation, move: Floats | float) -> LinearField:
    problem = found.problem
    x = np.clip(found.solution.point.x + move, *problem.unknowns.box)
    return LinearField(problem.model_at(x))


def _trend_errors(found: Estimation, times: Floats) -> Floats:
    """Independent errors of the mean size at these times, from those of the trend's parameters."""
    unknowns, information = found.problem.unknowns, found.solution.local.information
    loose = {name for group in inseparable_groups(unknowns, information) for name in group}
    places = [
        i for i in unknowns.reported if not (unknowns.in_noise[i] or unknowns.names[i] in loose)
    ]
    covariance = covariance_of(information[np.ix_(places, places)])
    moves = np.zeros((len(places), len(information)))
    moves[:, places] = _STEP * np.linalg.cholesky(covariance).T
    here, *moved = (
        _field_at(found, move).mean(times, ANCHORS).mean(axis=1) for move in [0, *moves]
    )
    return np.asarray((np.reshape(moved, (-1, times.size)) - here) / _STEP)


def _require_determined(found: Estimation, wanted: Floats) -> None:
    """Refuse times at which parameters matter that did not at the times that were seen."""
    unknowns, point = found.problem.unknowns, found.solution.point
    information, seen = found.solution.local.information, found.start.data.times
    covariance, typical = covariance_of(information), unknowns.typical(point.x)
    times = np.concatenate([seen, wanted])

    def moments(move: Floats | float) -> tuple[Floats, Floats]:
        field, phi = _field_at(found, move), np.zeros(1)
        return field.mean(times, ANCHORS).mean(axis=1), field.covariance(times, phi, times, phi)

    groups = inseparable_groups(unknowns, information)
    for group in groups:
        others = [name for other in groups if other != group for name in other]
        follows = np.pad(~np.isin(unknowns.names, others), (0, len(unknowns.errors)))
        mean, variance = moments(0.0)
        scale = np.maximum(variance, variance[: seen.size].max())
        for i in map(unknowns.names.index, group):
            # The other parameters follow, so as to keep the fit as it is.
            ridge = follows * covariance[i]
            ridge /= np.abs(ridge / typical).max()
            for move in (_STEP * ridge, -_STEP * ridge):
                new_mean, new_variance = moments(move)
                change = (
                    abs(new_mean - mean) / np.sqrt(scale) + abs(new_variance - variance) / scale
                )
                driven = change > max(_STEP / 2, _UNSEEN * change[: seen.size].max())
                if driven.any():
                    raise InputError(
                        "times",
                        f"a forecast for t = {time_in_words(times[driven][0])} would rest on "
                        f"{listed(group)}, which the data do not determine; fix "
                        f"{'it' if len(group) == 1 else 'one of them'} and fit again, or forecast "
                        "less far ahead",
                    )
