"""`fit`: from a model and outlines to estimates."""

from collections.abc import Iterable

from levycore._support.checkpoint import Cancel, Progress, part, reporting
from levycore._support.tables import choice
from levycore.errors import InputError, shown
from levycore.fitting.observed import centring_of, without_empty_times
from levycore.fitting.posing import METHODS, Method, Options
from levycore.fitting.procedure import fitted
from levycore.fitting.result import Fit
from levycore.fitting.starts import STARTS, Start, ready
from levycore.fitting.suggest import suggest
from levycore.fitting.unknowns import Bounds
from levycore.model import Model
from levycore.profiles import Centring, Profiles
from levycore.spectral.tracing import Tracing

BEST = "best"


def fit(
    model: Model | str,
    data: Profiles,
    free: Iterable[str] | None = None,
    *,
    method: Method = "moments",
    basis: str | None = None,
    growth: str | None = None,
    bounds: Bounds | None = None,
    orders: tuple[int, int] | None = None,
    centring: Centring | None = None,
    tracing_error: float | None = None,
    progress: Progress = None,
    cancel: Cancel = None,
) -> Fit:
    """Estimate a model's parameters from the outlines of one object or several.

    Parameters
    ----------
    model
        A `Model`, whose values start the search. Or the name of a ready model, which starts from
        the data: "tumour", "smooth", "layers", "arcs", or "best" for the one that suits them.
    data
        Outlines from `read_outlines`, or a simulation.
    free
        The names of the unknown parameters. By default, all that a formula uses.
    method
        "moments", or "likelihood", which is sharper if the model is right and more easily misled
        if it is not.
    basis
        The kind of noise of a ready model, such as "gamma". By default it is Gaussian.
    growth
        The growth law of a ready model: "linear", "exponential", "logistic" or "gompertz". By
        default, the one that the sizes support.
    bounds
        ``{name: (low, high)}`` for parameters that must stay in a range.
    orders
        The first and the last Fourier order whose covariance is used.
    centring
        Whether the centre is the centroid of the "first" outline, that of "each", or was "given".
        By default, as `read_outlines` recorded; or "each" if the outlines have lost their order 1.
    tracing_error
        The standard deviation of the error in each radius, if it is known. By default it is
        estimated. With 0 the outlines and their centre are taken as exact.
    progress
        Called often, with the share of the work that is done.
    cancel
        Once it returns true, the fit stops with `concurrent.futures.CancelledError`.

    Returns
    -------
    Fit
        The estimates, which can also give intervals, checks and forecasts.

    Examples
    --------
    >>> kernel = lv.Kernel(half_width="width", depth=4, weight="weight")
    >>> truth = lv.Model(lv.Gaussian(), kernel, trend=30, parameters={"width": 0.3, "weight": 2})
    >>> data = truth.simulate([10, 12], n_angles=60, size=40)
    >>> result = lv.fit(truth.with_parameters(width=0.5, weight=1), data)
    >>> round(result.parameters["width"], 1), round(result.parameters["weight"])
    (0.3, 2)
    """
    data = without_empty_times(data)
    options = Options(
        data, centring_of(data, centring), free, method, bounds, orders, tracing_error
    )
    with reporting(progress, cancel):
        return _fit(model, options, basis, growth)


def _fit(model: Model | str, options: Options, basis: str | None, growth: str | None) -> Fit:
    data, done = options.original, 0.0
    choice("method", options.method, METHODS)
    Tracing.of_error(options.tracing_error)
    if isinstance(model, str):
        if choice("model", model, [*STARTS, BEST]) == BEST:
            done = 0.6
            with part(0, done):
                model = suggest(data, options.centring)
        start = ready(model, data, basis or "gaussian", options.centring, growth)
    elif not isinstance(model, Model):
        raise InputError("model", f"must be a Model or the name of a ready one, not {shown(model)}")
    elif basis is not None:
        raise InputError("basis", "is for the ready models; a Model has a basis of its own")
    elif growth is not None:
        raise InputError("growth", "is for the ready models; a Model has a trend of its own")
    else:
        start = Start(model, data)
    with part(done, 1):
        return fitted(start, options)
