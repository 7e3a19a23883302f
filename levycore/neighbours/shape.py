"""R_t/t and the shape that it settles to, for any profiles that grow linearly."""

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Floats, angle_grid
from levycore.errors import InputError
from levycore.model import Model
from levycore.profiles import Profiles

_FAR = 1e6
_SETTLED = 0.01


def scaled_by_time(profiles: Profiles) -> Profiles:
    """Divide each radius by its time, so that linear growth stands still.

    Parameters
    ----------
    profiles
        One object or several.

    Returns
    -------
    Profiles
        R_t/t at the times after 0.

    Examples
    --------
    >>> lv.neighbours.scaled_by_time(lv.Profiles([0, 2, 4], [[1], [6], [12]])).radius
    array([[3.],
           [3.]])
    """
    later = profiles.times > 0
    if not later.any():
        raise InputError("times", "R_t/t needs a time after 0")
    times = profiles.times[later]
    return Profiles(times, profiles.radius[..., later, :] / times[:, None], notes=profiles.notes)


def limit_shape(profiles: Profiles, symmetry: int | None = 1) -> Floats:
    """Estimate lim R_t/t by the mean speed over the later half of the times.

    A speed forgets how the object started, which R_t/t does only as 1/t.

    Parameters
    ----------
    profiles
        One object or several, at two times or more.
    symmetry
        Average over this many equal turns of the circle. 4 suits the square lattice. None
        averages over every turn, and suits an isotropic model.

    Returns
    -------
    ndarray
        The speed at each angle of the profiles.

    Examples
    --------
    >>> lv.neighbours.limit_shape(lv.Profiles([1, 2], [[5, 5], [6, 8]]))
    array([1., 3.])
    """
    times = profiles.times
    if len(times) < 2:
        raise InputError("times", "a limit shape needs two times or more")
    half = min(int(np.searchsorted(times, times[-1] / 2)), len(times) - 2)
    grown = profiles.radius[..., -1, :] - profiles.radius[..., half, :]
    speed = grown.reshape(-1, grown.shape[-1]).mean(axis=0) / (times[-1] - times[half])
    turns = (
        speed.size
        if symmetry is None
        else limits.whole_number("symmetry", symmetry, 1, limits.MAX_ANGLES)
    )
    spectrum = np.fft.rfft(speed)
    spectrum[np.arange(spectrum.size) % turns != 0] = 0
    return np.fft.irfft(spectrum, speed.size)


def model_limit_shape(model: Model, n_angles: int = 360) -> Floats | None:
    """Compute lim E R_t/t from a model's theory.

    R_t/t itself has this limit if its variance vanishes, as in a rate model of bounded depth.

    Parameters
    ----------
    model
        Any model.
    n_angles
        The number of angles, in equal steps from −π.

    Returns
    -------
    ndarray or None
        The speed at each angle, or None if growth is not linear in the end.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4), trend="5 + 2*t")
    >>> lv.neighbours.model_limit_shape(model, n_angles=4)
    array([2., 2., 2., 2.])
    """
    times = model.start + np.array([[1], [2], [10], [20]]) * _FAR
    try:
        mean = model.mean(times, angle_grid(1 if model.isotropic else n_angles))
    except InputError:
        return None
    near, far = (np.diff(mean, axis=0) / np.diff(times, axis=0))[::2]
    settled = far.max() > 0 and np.abs(far - near).max() < _SETTLED * far.max()
    return np.broadcast_to(far, n_angles) if settled else None
