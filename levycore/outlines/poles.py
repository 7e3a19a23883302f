"""Tables whose points lie on even rays from a pole. They are radii already."""

from dataclasses import replace

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, angle_grid
from levycore.outlines.log import Log
from levycore.outlines.trace import Series, Trace, grouped

_OFF_A_RAY = 0.1  # in steps between rays; files round their numbers
_ROUNDING = 0.01  # radians; how far the rounding of x and y may turn a point
_FEWEST_POINTS = 8  # fewer are the corners of a polygon


def on_even_rays(traces: Series, n_angles: int | None, log: Log) -> tuple[Series, int | None]:
    """Give tables their poles, and put their radii on the grid of angles if they lie on one.

    The number of those rays is returned too, or None. `n_angles` is the number that was asked for.
    """
    posed = [_about(t, np.zeros(2), t.polar) if t.polar is not None else t for t in traces]
    if all(trace.tabulated and trace.polar is None for trace in traces):
        found: dict[Trace, Trace] = {}
        for series in grouped(traces, lambda trace: trace.object):
            if (pole := _common_pole(series)) is None:
                return traces, None
            found |= {trace: _about(trace, pole, _polar(trace, pole)) for trace in series}
        posed = [found[trace] for trace in traces]
    polars = [trace.polar for trace in posed if trace.polar is not None]
    grid = _grid(polars) if len(polars) == len(traces) else None
    if grid is None or n_angles not in (None, grid[0]):
        # On other rays, points are joined by straight lines, and radii by arcs.
        return [replace(new, polar=old.polar) for new, old in zip(posed, traces, strict=True)], None
    n, turn = grid
    if abs(turn) > _OFF_A_RAY * TAU / n:
        log.note(f"The radii are turned by {-np.degrees(turn):.3g}°, so that one ray is at −180°")
    snapped = []
    for trace, polar in zip(posed, polars, strict=True):
        rays, first = np.unique(_nearest_rays(polar[:, 0] - turn, n)[0], return_index=True)
        snapped.append(
            replace(trace, polar=np.column_stack([angle_grid(n)[rays], polar[first, 1]]))
        )
    return snapped, n


def _about(trace: Trace, pole: Floats, polar: Floats) -> Trace:
    return replace(trace, pole=pole, polar=polar)


def _grid(polars: list[Floats]) -> tuple[int, float] | None:
    """The number of even rays that all the angles lie on, and their turn from the standard ones."""
    fullest = max(polars, key=len)[:, 0]
    angles = np.concatenate([polar[:, 0] for polar in polars])
    for n in (len(fullest), len(fullest) - 1):  # the first ray may come again at the end
        # A turn of half a step could go either way, so rounding must not decide it.
        phase = np.angle(np.exp(1j * (n * (fullest + np.pi) - _OFF_A_RAY)).sum()) + _OFF_A_RAY
        turn = float(phase / n)
        is_full = len(set(_nearest_rays(fullest - turn, n)[0])) == n
        if n >= 3 and is_full and _nearest_rays(angles - turn, n)[1] <= _OFF_A_RAY:
            return n, turn
    return None


def _nearest_rays(angles: Floats, n: int) -> tuple[Ints, float]:
    """The ray nearest to each angle, and the widest miss in steps."""
    steps = (angles + np.pi) * n / TAU
    return np.rint(steps).astype(np.int64) % n, float(np.abs(steps - np.rint(steps)).max())


def _corners(trace: Trace) -> Floats:
    closed = np.abs(trace.points[0] - trace.points[-1]).max() <= 1e-9 * np.ptp(trace.points)
    return trace.points[:-1] if closed else trace.points


def _polar(trace: Trace, pole: Floats) -> Floats:
    x, y = (_corners(trace) - pole).T
    return np.column_stack([np.arctan2(y, x), np.hypot(x, y)])


def _common_pole(series: Series) -> Floats | None:
    """The point from which each outline has one point on every one of the same even rays."""
    counts = {len(_corners(trace)) for trace in series}
    if len(counts) > 1 or (n := counts.pop()) < _FEWEST_POINTS:
        return None

    def miss(pole: Floats) -> float:
        """The widest angle between a point and its ray. The rays may begin at 0 or at ±π."""
        polars = [_polar(trace, pole)[:, 0] for trace in series]
        misses = []
        for turn in (0, np.pi / n):
            found = [_nearest_rays(angles - turn, n) for angles in polars]
            misses.append(max(off if len(set(rays)) == n else np.inf for rays, off in found))
        return min(misses) * TAU / n

    # Rounding blurs the meeting point, so the origin is the pole if it does nearly as well.
    meeting = _meeting_point(_corners(max(series, key=lambda trace: trace.area)))
    allowed = min(_OFF_A_RAY * TAU / n, _ROUNDING)
    if (found := miss(np.zeros(2))) <= allowed and found <= 3 * miss(meeting) + 1e-9:
        return np.zeros(2)
    return meeting if miss(meeting) <= allowed else None


def _meeting_point(points: Floats) -> Floats:
    """Where lines through the points, each turned by one more step, come nearest to meeting.

    With z_j = c + r_j e^{i(α + jδ)}, the numbers (u z_j − v) e^{−ijδ} are real for u = e^{−iα} and
    v = u c, which is linear in u and v. The points may go round either way, δ = ±2π/n.
    """
    middle, size = points.mean(axis=0), np.ptp(points)
    z = (points - middle) @ [1, 1j] / size
    solutions = []
    for way in (1, -1):
        back = np.exp(-1j * way * TAU * np.arange(len(z)) / len(z))
        rows = np.column_stack([(z * back).imag, (z * back).real, -back.imag, -back.real])
        _, misfits, vectors = np.linalg.svd(rows, full_matrices=False)
        u, v = vectors[-1].copy().view(np.complex128)
        if abs(v) < abs(u):  # or else it lies far outside the points
            solutions.append((misfits[-1], v / u))
    pole = min(solutions, key=lambda solution: solution[0], default=(0, 0j))[1]
    return np.asarray(middle + size * np.array([pole.real, pole.imag]))
