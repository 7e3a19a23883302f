"""Future outlines, given observed ones.

Each future is a simulation of the model, plus the best linear prediction of it from how far that
simulation missed the observed outlines (Matheron's rule). For a Gaussian basis this is a draw from
the conditional law. For any basis, the futures scatter about the prediction as the truth does.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats, Ints, angle_grid
from levycore._support.seeds import Seed, seed_number
from levycore.errors import InputError, shown, time_in_words
from levycore.profiles import Centring, Profiles
from levycore.spectral.linear import LinearField, ModelLike
from levycore.spectral.nugget import estimate_nugget
from levycore.spectral.sizes import EQUAL, Sizes
from levycore.spectral.tracing import EXACT, Spectrum, Tracing
from levycore.spectral.waves import Complexes, contrast, multiplicity, sum_of, waves_of

# A combination of observations that has less than this share of their variance is rounding.
_NEGLIGIBLE = 1e-11
# The simulations that show how much like errors the model's own outlines can look.
_CONTROLS = 200
# Keeps logs and quotients finite where a radius is exactly 0.
_TINY = np.finfo(float).tiny ** 0.5


@dataclass(frozen=True)
class Allowances:
    """What a forecast allows for besides the model's own noise.

    Unless `tracing` is `complete`, the outlines are searched for further errors. `trend_errors`
    gives, for any times, rows of independent errors of the trend, each one standard error large.
    """

    tracing: Tracing = EXACT
    complete: bool = False
    centring: Centring | None = None
    sizes: Sizes = EQUAL
    trend_errors: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True, eq=False)
class _Grid:
    """`past` and `future` are places in `times`. `gain` and `sizes` are as for `Tracing`.

    `size_covariance` is what differences in size add to order 0.
    """

    times: Floats
    n_angles: int
    past: Ints
    future: Ints
    gain: Floats
    sizes: Floats
    size_covariance: Floats
    centring: Centring


def forecast(
    model: ModelLike, data: Profiles, times: ArrayLike, size: int, seed: Seed, allow: Allowances
) -> Profiles:
    """Draw `size` futures of the one object in `data`, as they would be traced."""
    wanted = limits.output_times(times, model.start)
    size = limits.whole_number("size", size, 1, limits.MAX_VALUES)
    seen, radius, notes = _observed(data, wanted, model.start)
    linear, n, tracing = LinearField(model), radius.shape[1], allow.tracing
    every = np.union1d(seen, wanted)
    past, future = np.searchsorted(every, seen), np.searchsorted(every, wanted)
    # Data that were simulated with this very seed must not come back as one of their futures.
    rng = np.random.default_rng(np.random.SeedSequence(seed_number(seed), spawn_key=[0, 0]))
    run = model.simulate(every, n, seed_number(rng), max(size, _CONTROLS * (not allow.complete)))

    mean_sizes = np.maximum(np.abs(run.radius).mean(axis=(0, 2)), _TINY)
    sizes = mean_sizes.copy()
    sizes[past] = np.maximum(np.abs(radius).mean(axis=1), _TINY)
    drawn, observed, gain, relative = run.radius, radius, np.ones(every.size), mean_sizes
    if linear.logarithmic:
        signs = np.sign(run.radius[0])
        _check_signs(model.form, seen, radius, signs[past])
        drawn, observed = np.log(np.maximum(np.abs(run.radius), _TINY)), np.log(np.abs(radius))
        gain, relative = 1 / sizes, np.ones(every.size)
    drawn = drawn + (relative * allow.sizes.draw(every, mean_sizes, len(drawn), rng))[..., None]
    drawn = tracing.applied(drawn, gain, sizes, rng)

    # The prediction works on the model without its scale, whose noise is the more often isotropic.
    factor = linear.factor(every[:, None], angle_grid(n))
    inverse = _over(np.ones(every.size), np.sqrt(np.mean(factor**2, axis=1)))
    of_sizes = allow.sizes.covariance(every, mean_sizes) * np.outer(*[relative * inverse] * 2)
    centring = allow.centring or getattr(data, "centring", "given")
    grid = _Grid(every, n, past, future, gain * inverse, sizes, of_sizes, centring)
    inner = LinearField(linear.inner)
    among = _among_observed(inner, grid, tracing)
    nugget = np.zeros(len(among))
    if not allow.complete:
        fields = np.concatenate([observed[None], drawn[:_CONTROLS, past]])
        nugget = _nugget(grid, among, _over(fields - linear.mean(seen, n), factor[past]))
    drawn = drawn[:size]
    if nugget.any():
        among += nugget[:, None, None] * np.diag(grid.gain[past] ** 2)
        white = waves_of(rng.standard_normal(drawn.shape)) * np.sqrt(n * nugget)
        drawn += gain[:, None] * sum_of(white, n)
        error = np.sqrt(multiplicity(n) @ nugget)
        notes.append(f"The outlines depart from the model as by a tracing error of {error:.2g}.")
    if allow.trend_errors:
        errors = allow.trend_errors(every)
        drawn += (rng.standard_normal((size, len(errors))) @ errors)[..., None]

    missed = _over(observed - drawn[:, past], factor[past])
    plain = centring == "given" and not (tracing or allow.sizes or nugget.any())
    if linear.isotropic_noise or not plain or every.size * n > limits.MAX_FORECAST_POINTS:
        shift = _by_order(inner, grid, among, missed, tracing)
        if not linear.isotropic_noise:
            notes.append("The prediction treats all directions alike; the futures' noise does not.")
    else:
        shift = _by_point(linear.inner, grid, missed)
    field = drawn[:, future] + factor[future] * shift
    if centring == "each" and n > 2:
        field -= sum_of(waves_of(field) * (np.arange(n // 2 + 1) == 1), n)
    again = np.isin(wanted, seen)
    field[:, again] = observed[np.searchsorted(seen, wanted[again])]
    if linear.logarithmic:
        with np.errstate(over="ignore"):
            field = signs[future] * np.exp(field)
    if not np.isfinite(field).all():
        raise InputError("data", "is so far from what the model gives that the forecast overflows")
    return Profiles(wanted, field, notes=(*notes, *run.notes), units=data.units)


def _observed(data: Profiles, wanted: Floats, start: float) -> tuple[Floats, Floats, list[str]]:
    """The times and radii to condition on, and a note if some are left out."""
    if not isinstance(data, Profiles):
        raise InputError(
            "data", f"must be Profiles, from read_outlines or a simulation, not {shown(data)}"
        )
    if (count := len(data.by_object)) != 1:
        raise InputError("data", f"must hold one object, not {count}; forecast each on its own")
    if not (seen := data.seen[0]).any():
        raise InputError("data", "holds no outline")
    times, radius = (
        limits.model_times("data.times", data.times[seen], start),
        data.by_object[0, seen],
    )
    counts = np.arange(1, times.size + 1)
    work = counts * (counts / 2 + wanted.size) * radius.shape[1] / 2
    if times.size == (most := max(int(np.sum(work <= limits.MAX_FORECAST_COVARIANCES)), 1)):
        return times, radius, []
    gaps = np.abs(times[:, None] - wanted).min(axis=1)
    nearest = np.sort(np.argsort(gaps, kind="stable")[:most])
    note = f"Of the {times.size} observed times, the nearest {most} are used."
    return times[nearest], radius[nearest], [note]


def _check_signs(form: str, times: Floats, radius: Floats, signs: Floats) -> None:
    if (wrong := np.argwhere(radius * signs <= 0)).size:
        frame, angle = wrong[0]
        raise InputError(
            "data",
            f"has a radius of {radius[frame, angle]:g} at t = {time_in_words(times[frame])}, "
            f"which this model in the {form} form cannot give",
        )


def _among_observed(linear: LinearField, grid: _Grid, tracing: Tracing) -> Complexes:
    """The covariance of each order between the observed times, as they are traced."""
    past = grid.past
    among = linear.spectrum(grid.times[past], grid.n_angles, linear.isotropic_noise)
    among[0] += grid.size_covariance[np.ix_(past, past)]
    return tracing.spectrum(among, grid.n_angles, grid.gain[past], grid.sizes[past])


def _nugget(grid: _Grid, among: Complexes, residuals: Floats) -> Floats:
    """The nugget of the first of the `residuals`, in the units of the radius squared."""
    unit = _over(np.ones(grid.past.size), grid.gain[grid.past])
    among = among * unit * unit[:, None]
    counts = np.repeat(multiplicity(grid.n_angles)[:, None], unit.size, axis=1)
    if grid.centring != "given" and grid.n_angles > 2:
        # Centring leaves the changes of order 1, or nothing. What it takes is the first axis.
        changes = np.eye(unit.size) - 1 / unit.size
        among[1] = changes @ among[1] @ changes - np.abs(among[1]).max() / unit.size
        counts[1, : 1 if grid.centring == "first" else None] = 0
    variances, axes = np.linalg.eigh(among)
    waves = waves_of(residuals * unit[:, None]).transpose(2, 0, 1)
    squares = np.abs(waves @ axes.conj()).transpose(1, 0, 2) ** 2
    return estimate_nugget(np.maximum(variances, 0), squares, counts)


def _by_order(
    linear: LinearField, grid: _Grid, among: Complexes, missed: Floats, tracing: Tracing
) -> Floats:
    """The prediction from `missed`. Under isotropic noise, no order says anything of another."""
    n, past, future = grid.n_angles, grid.past, grid.future
    across = linear.between(grid.times[future, None], grid.times[past], n, linear.isotropic_noise)
    across = across.transpose(2, 0, 1) * tracing.kept(across.shape[2], 0.0)
    across[0] += grid.size_covariance[np.ix_(future, past)]
    variance = np.einsum("kii->i", among).real
    waves = waves_of(missed).transpose(2, 1, 0)
    carried = np.zeros((len(waves), future.size, len(missed)), complex)
    if grid.centring != "given" and n > 2:
        gain = np.where(grid.gain > 0, grid.gain, 1)
        maps = contrast(grid.centring, gain[past])
        if grid.centring == "first":
            # The centre stays where the first outline put it.
            ratio = gain[future, None] / gain[past[0]]
            carried[1], across[1] = ratio * waves[1, 0], across[1] - ratio * among[1, 0]
        among[1], across[1], waves[1] = (
            maps @ among[1] @ maps.T,
            across[1] @ maps.T,
            maps @ waves[1],
        )
    predicted = _regression(across, among, variance) @ waves + carried
    return sum_of(predicted.transpose(2, 1, 0), n)


def _by_point(inner: ModelLike, grid: _Grid, missed: Floats) -> Floats:
    """The prediction from `missed`, from the covariance of every pair of points."""
    n = grid.n_angles
    t, phi = np.repeat(grid.times, n), np.tile(angle_grid(n), grid.times.size)
    past, future = ((rows[:, None] * n + np.arange(n)).ravel() for rows in (grid.past, grid.future))
    row, column = np.triu_indices(past.size)
    among = np.empty((past.size, past.size))
    one, other = past[row], past[column]
    among[row, column] = among[column, row] = inner.covariance(
        t[one], phi[one], t[other], phi[other]
    )
    across = inner.covariance(t[future, None], phi[future, None], t[past], phi[past])
    weights = _regression(across, among, np.diag(among))
    return np.asarray(missed.reshape(len(missed), -1) @ weights.T).reshape(len(missed), -1, n)


def _regression(across: Spectrum, among: Spectrum, variance: Floats) -> Spectrum:
    """across · among⁻¹, but for the combinations that do not vary."""
    unit = _over(np.ones(variance.size), np.sqrt(np.maximum(variance, 0)))
    sizes, axes = np.linalg.eigh(among * unit * unit[:, None])
    # A negative size shows how large the theory's rounding is.
    kept = sizes > max(_NEGLIGIBLE, -10 * sizes.min())
    axes = axes * unit[:, None]
    scaled = across @ axes * _over(kept.astype(np.float64), sizes)[..., None, :]
    return scaled @ axes.conj().swapaxes(-1, -2)  # type: ignore[no-any-return]


def _over(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(above.shape), where=below != 0)
