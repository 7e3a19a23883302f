"""An ensemble at every point of a grid of parameters."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from operator import attrgetter
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import TAU, Floats, angle_grid
from levycore.errors import InputError, LimitError, shown
from levycore.model import Model
from levycore.scenario import Scenario
from levycore.solids import Solid
from levycore.sweeps.cluster import ClusterError
from levycore.sweeps.fingerprint import fingerprint
from levycore.sweeps.folder import Folder
from levycore.sweeps.grid import checked_axes, points
from levycore.sweeps.parts import (
    Arrays,
    Measures,
    Part,
    combine,
    lag_steps,
    measures_have_changed,
    part_size,
)
from levycore.sweeps.workers import run_parts

if TYPE_CHECKING:
    import xarray


_STATISTICS = {
    f"{name}{ending}": "lag" if name == "covariance" else "time"
    for name in ("mean", "variance", "skewness", "time_covariance", "covariance")
    for ending in ("", "_error", "_theory")
}
# The last two are arguments of `numpy.savez`.
_TAKEN = {*_STATISTICS, "time", "lag", "angle", "realisation", "notes", "file", "allow_pickle"}


def sweep(
    scenario: Scenario | Model | Solid,
    grid: Mapping[str, ArrayLike],
    size: int = 100,
    *,
    out: str | PathLike[str] | None = None,
    measures: Measures | None = None,
    keep_profiles: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    **run: Any,
) -> "xarray.Dataset":
    """Draw an ensemble at every point of a grid of parameters, and hold it against theory.

    Parameters
    ----------
    scenario
        A scenario, a model or a solid. A solid is measured in the section through its centre.
    grid
        For each parameter to vary, its values. Every combination is a point.
    size
        The number of realisations at each point.
    out
        A folder. Work is written there as it finishes, and a second call does only what is missing.
        The folder's results are replaced only by those of a grid that includes theirs.
    measures
        Further results, by name. Each is a function of one realisation's `Profiles`.
    keep_profiles
        Whether to keep every radius too, as `radius`.
    workers
        The number of local cores to use. By default, all.
    scheduler
        The address or the client of a Dask cluster, to use in place of local cores. The numbers
        are the same either way.
    progress
        Whether to show a progress bar.
    **run
        `times`, `n_angles` and `seed`, in place of the scenario's.

    Returns
    -------
    xarray.Dataset
        It has an axis for each parameter. It holds `mean`, `variance` and `skewness` over time,
        and the last time's `covariance` by lag and `time_covariance` with earlier times. Each
        comes with its `_error` and its `_theory`.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel("width", depth=2), parameters={"width": 0.1})
    >>> grid = {"width": [0.25, 0.5]}
    >>> results = lv.sweep(model, grid, size=20, times=[5], n_angles=60, progress=False)
    >>> results.variance_theory.sel(time=5).values.round(6)
    array([1., 2.])
    """
    from tqdm.auto import tqdm

    scenario = (scenario if isinstance(scenario, Scenario) else Scenario(scenario)).replace(**run)
    axes = checked_axes(scenario.model, grid)
    cells = points(axes)
    own = measures or {}
    measures = _checked_measures(own, keep_profiles)
    measured_by = fingerprint(sorted(own.items())) if own and out is not None else ""
    taken = _TAKEN | set(measures)
    axes = {f"parameter_{name}" if name in taken else name: a for name, a in axes.items()}
    step = part_size(scenario)
    size = limits.whole_number("size", size, 2, step * (limits.MAX_SWEEP_PARTS // len(cells)))
    _check_result_size(scenario, len(cells), size * keep_profiles)
    if workers is not None and scheduler is not None:
        raise InputError("workers", "is for local cores; a cluster has its own number of workers")

    def parts_at(point: dict[str, float]) -> Iterator[Part]:
        for start in range(0, size, step):
            yield Part(scenario, point, start, min(step, size - start), measures, measured_by)

    with TemporaryDirectory() if out is None else nullcontext(out) as path:
        folder = Folder(Path(path))
        if out is not None:
            folder.claim(scenario, measures)
            folder.may_replace_results(axes, size)
        parts = [part for point in cells for part in parts_at(point)]
        finished = next(filter(folder.has, parts), None) if measured_by else None
        if finished and measures_have_changed(finished, folder.read(finished)):
            folder.forget(measured_by)
        missing = [part for part in parts if not folder.has(part)]
        total = len(cells) * size
        done = total - sum(part.count for part in missing)
        problems: dict[tuple[float, ...], str] = {}
        with tqdm(total=total, initial=done, unit=" runs", disable=not progress) as bar:

            def keep(part: Part, arrays: Arrays) -> None:
                if "problem" in arrays:
                    problems[*part.point.values()] = arrays["problem"]
                else:
                    folder.write(part, arrays)
                bar.update(part.count)

            try:
                if missing:
                    run_parts(missing, keep, workers, scheduler)
            except ClusterError as error:
                kept = f"The finished parts are in {out}, and the same sweep resumes from them"
                advice = "Give the sweep a folder to keep finished parts" if out is None else kept
                raise ClusterError(error.key, f"{error.reason}. {advice}.") from None

        failed = [problems.get((*point.values(),)) for point in cells]
        _report(cells, failed)
        found = [
            ({}, {}, [problem]) if problem else combine(scenario, map(folder.read, parts_at(point)))
            for point, problem in zip(cells, failed, strict=True)
        ]
        results = _dataset(scenario, axes, found).assign_attrs(size=size, seed=str(scenario.seed))
        if out is not None and folder.may_replace_results(axes, size):
            folder.write_results(results, list(axes))
    return results


def _checked_measures(measures: Measures, keep_profiles: bool) -> Measures:
    if not isinstance(measures, Mapping):
        raise InputError(
            "measures", f"must be a dict of names and functions, not {shown(measures)}"
        )
    for name, measure in measures.items():
        if not isinstance(name, str) or not name.isidentifier() or name in _TAKEN:
            raise InputError("measures", f"{shown(name)} is taken or is not a plain name")
        if not callable(measure):
            raise InputError(f"measures.{name}", f"must be a function, not {shown(measure)}")
    return {**measures, **({"radius": attrgetter("radius")} if keep_profiles else {})}


def _check_result_size(scenario: Scenario, n_points: int, kept: int) -> None:
    n_times, n_angles = scenario.time_grid.size, scenario.n_angles
    values = n_points * (12 * n_times + 3 * lag_steps(n_angles).size + kept * n_times * n_angles)
    if values > limits.MAX_VALUES:
        raise LimitError(
            "keep_profiles" if kept else "grid",
            f"the result would hold {values:,} values, above the limit of {limits.MAX_VALUES:,}; "
            "use fewer points, times or angles",
        )


def _report(cells: list[dict[str, float]], failed: list[str | None]) -> None:
    """One bad corner of a grid does not cost the rest, but is never passed over in silence."""
    bad = [(point, problem) for point, problem in zip(cells, failed, strict=True) if problem]
    if not bad:
        return
    point, problem = bad[0]
    where = ", ".join(f"{name} = {value:g}" for name, value in point.items())
    example = f"at {where}, {problem}" if where else problem
    if len(bad) == len(cells):
        raise InputError("grid", f"no point can be run: {example}")
    warnings.warn(
        f"{len(bad)} of {len(cells)} points could not be run, and are NaN: {example}", stacklevel=3
    )


def _dataset(
    scenario: Scenario, axes: dict[str, Floats], found: list[tuple[Arrays, Arrays, list[str]]]
) -> "xarray.Dataset":
    import xarray

    times, n = scenario.time_grid, scenario.n_angles
    coords: dict[str, Any] = {**axes, "time": times, "lag": TAU * lag_steps(n) / n}
    shape = tuple(axis.size for axis in axes.values())
    statistics, measured, notes = zip(*found, strict=True)

    def stacked(name: str, cells: tuple[Arrays, ...], inner: tuple[int, ...]) -> Floats:
        gap = np.broadcast_to(np.nan, inner)
        return np.reshape([cell.get(name, gap) for cell in cells], shape + inner)

    variables: dict[str, Any] = {
        name: ((*axes, last), stacked(name, statistics, coords[last].shape))
        for name, last in _STATISTICS.items()
    }
    for name, values in max(measured, key=len).items():
        # A measure's axes are named where they look like (time, angle), and numbered otherwise.
        grid = (("time", times.size), ("angle", n))
        dims = [
            grid[i][0] if i < 2 and length == grid[i][1] else f"{name}_{i}"
            for i, length in enumerate(values.shape[1:])
        ]
        if "angle" in dims:
            coords["angle"] = angle_grid(n)
        variables[name] = ((*axes, "realisation", *dims), stacked(name, measured, values.shape))
    variables["notes"] = (tuple(axes), np.reshape([" ".join(lines) for lines in notes], shape))
    return xarray.Dataset(variables, coords)
