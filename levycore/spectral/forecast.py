"""Future outlines, given observed ones.

Each future is a simulation of the model, plus the best linear prediction of it from how far that
simulation missed the observed outlines (Matheron's rule). For a Gaussian basis this is a draw from
the conditional law. For any basis, the futures scatter about the prediction as the truth does.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats, Ints, angle_grid
from levycore._support.seeds import Seed, seed_number
from levycore.errors import InputError, shown
from levycore.profiles import Centring, Profiles
from levycore.spectral.linear import LinearField, ModelLike
from levycore.spectral.tracing import EXACT, Spectrum, Tracing
from levycore.spectral.waves import contrast, sum_of, waves_of

# A combination of observations that has less than this share of their variance is rounding.
_NEGLIGIBLE = 1e-11


def forecast(
    model: ModelLike,
    data: Profiles,
    times: ArrayLike,
    size: int,
    seed: Seed,
    tracing: Tracing = EXACT,
    centring: Centring | None = None,
) -> Profiles:
    """`size` futures of the one object in `data`, as they would be measured."""
    wanted = limits.output_times(times, model.start)
    size = limits.whole_number("size", size, 1, limits.MAX_VALUES)
    seen, radius, notes = _observed(data, wanted, model.start)
    centring = centring or getattr(data, "centring", "given")
    linear, n = LinearField(model), radius.shape[1]
    every = np.union1d(seen, wanted)
    past, future = np.searchsorted(every, seen), np.searchsorted(every, wanted)
    # Data that were simulated with this very seed must not come back as one of their futures.
    rng = np.random.default_rng(np.random.SeedSequence(seed_number(seed), spawn_key=[0, 0]))
    run = model.simulate(every, n, seed_number(rng), size)

    sizes = np.maximum(np.abs(run.radius).mean(axis=(0, 2)), 1e-300)
    sizes[past] = np.maximum(np.abs(radius).mean(axis=1), 1e-300)
    factor = linear.factor(every[:, None], angle_grid(n))
    if linear.logarithmic:
        signs = np.sign(run.radius[0])
        _check_signs(model.form, seen, radius, signs[past])
        drawn, observed = np.log(np.maximum(np.abs(run.radius), 1e-300)), np.log(np.abs(radius))
        gain = 1 / sizes
    else:
        drawn, observed, gain = run.radius, radius, np.ones(every.size)
    drawn = tracing.applied(drawn, gain, sizes, rng)
    missed = _over(observed - drawn[:, past], factor[past])

    unit = np.sqrt(np.mean(factor**2, axis=1))
    grid = _Grid(every, n, past, future, gain / np.where(unit > 0, unit, np.inf), sizes)
    plain = centring == "given" and not tracing
    if linear.isotropic_noise or not plain or every.size * n > limits.MAX_FORECAST_POINTS:
        shift = _by_order(LinearField(linear.inner), grid, missed, tracing, centring)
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
    return Profiles(wanted, field, notes=(*notes, *run.notes))


@dataclass(frozen=True, eq=False)
class _Grid:
    """`past` and `future` are places in `times`. `gain` and `sizes` are as for `Tracing`."""

    times: Floats
    n_angles: int
    past: Ints
    future: Ints
    gain: Floats
    sizes: Floats


def _observed(data: Profiles, wanted: Floats, start: float) -> tuple[Floats, Floats, list[str]]:
    """The times and radii to condition on, and a note if some are left out."""
    if not isinstance(data, Profiles):
        raise InputError(
            "data", f"must be Profiles, from read_outlines or a simulation, not {shown(data)}"
        )
    if (count := len(data.by_object)) != 1:
        raise InputError("data", f"must hold one object, not {count}; forecast each on its own")
    times, radius = limits.model_times("data.times", data.times, start), data.by_object[0]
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
            f"has a radius of {radius[frame, angle]:g} at t = {times[frame]:g}, which this model "
            f"in the {form} form cannot give",
        )


def _by_order(
    linear: LinearField, grid: _Grid, missed: Floats, tracing: Tracing, centring: Centring
) -> Floats:
    """The prediction from `missed`. Under isotropic noise, no order says anything of another."""
    n, past, future = grid.n_angles, grid.past, grid.future
    seen, isotropic = grid.times[past], linear.isotropic_noise
    among = linear.spectrum(seen, n, isotropic)
    among = tracing.spectrum(among, n, grid.gain[past], grid.sizes[past])
    across = linear.between(grid.times[future, None], seen, n, isotropic).transpose(2, 0, 1)
    across = across * tracing.kept(len(across), 0.0)
    variance = np.einsum("kii->i", among).real
    waves = waves_of(missed).transpose(2, 1, 0)
    carried = np.zeros((len(waves), future.size, len(missed)), complex)
    if centring != "given" and n > 2:
        gain = np.where(grid.gain > 0, grid.gain, 1)
        maps = contrast(centring, gain[past])
        if centring == "first":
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
