"""A Lévy rate model to set beside a neighbouring one."""

from levycore.bases import Gaussian
from levycore.errors import InputError
from levycore.fitting import Fit, fit
from levycore.kernel import Fourier, Kernel
from levycore.model import Model
from levycore.neighbours.shape import limit_shape
from levycore.profiles import Profiles

# Small bumps of these models heal as they grow, which those of a rate model never do. Fitting
# their orders too would buy that with too large a variance.
_ORDERS = (0, 4)


def fit_analogue(profiles: Profiles) -> Fit:
    """Fit a rate model to objects seen at t = 0 and three or more later times.

    The rate tends to `speed`, the limit of R_t/t, with a shortfall that dies away as t^(−2/3).
    Its noise weakens as a power of time, and has a covariance that falls exponentially in angle.
    """
    if len(profiles.times) < 4 or profiles.times[0] != 0:
        raise InputError("times", "must be 0 and three or more later times")
    speed = float(limit_shape(profiles, None)[0])
    coefficient = "interp(k, [0, 1], [size_weight, weight])*(1 + s)^(-fading)/sqrt(1 + (k*width)^2)"
    start = Model(
        Gaussian(),
        Kernel("pi", 1, fourier=Fourier(coefficient, 0, 48)),
        form="rate",
        trend="speed - shortfall*(t + onset)^(-2/3)",
        initial=round(float(profiles.radius[..., 0, :].mean()), 6),
        parameters={
            "speed": speed,
            "shortfall": speed / 3,
            "onset": 0.5,
            "weight": speed / 6,
            "size_weight": speed / 12,
            "width": 0.3,
            "fading": 0.3,
        },
    )
    later = Profiles(profiles.times[1:], profiles.radius[..., 1:, :])
    bounds = {"onset": (1e-3, profiles.times[-1])}
    return fit(start, later, orders=_ORDERS, bounds=bounds, tracing_error=0)
