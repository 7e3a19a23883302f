"""The moments of a sampler's output, computed from its plan without sampling."""

import numpy as np

from levycore.theory.integral import point


def planned_errors(
    model, times, n_angles, single=False, frames=None, lags=24, sampler=None, at=None
):
    """The largest errors of the field's covariances and means, in variances and deviations."""
    sampler = sampler or model.sampler(times, n_angles)
    plan = sampler._sources[0].plan(single)
    cells, times = plan.cells, sampler.times
    angles = -np.pi + 2 * np.pi * np.arange(n_angles) / n_angles
    near = np.unique(np.geomspace(1, n_angles, lags).astype(int) - 1)
    worst_covariance = worst_mean = 0
    for channel in plan.channels:
        field = channel.field
        for frame in range(times.size) if frames is None else frames:
            angle = (7 * frame if at is None else round((at / np.pi + 1) * n_angles / 2)) % n_angles
            others = (angle + near * (-1) ** np.arange(near.size)) % n_angles
            t, phi = (a.ravel() for a in np.broadcast_arrays(times[:, None], angles[others]))
            there = point(t, phi)
            here = point(np.full(t.size, times[frame]), np.full(t.size, angles[angle]))
            spread = np.sqrt(field.covariance(there, there)).reshape(times.size, -1).max(axis=1)
            rows, start, weights = channel.stencils(frame, angle)
            noise = np.zeros((cells.mass.shape[0], n_angles))
            noise[rows[:, None], (start + np.arange(weights.shape[1])) % n_angles] = weights
            noise *= cells.size**2 * cells.mass
            planned = channel.linear(noise[:, None], {})[:, 0, others]
            error = np.abs(planned - field.covariance(here, there).reshape(planned.shape))
            unit = spread[:, None] * spread[frame] + 1e-12 * spread.max() ** 2 + 1e-300
            worst_covariance = max(worst_covariance, (error / unit).max())
        basis = field.basis
        means = cells.size * cells.mass * basis.law.cumulant(1) * (not basis.centred)
        planned = channel(np.ones((1, 1, n_angles)) * means[:, None], {})[:, 0, others]
        error = np.abs(planned - field.mean(there).reshape(planned.shape))
        worst_mean = max(
            worst_mean, (error / (spread[:, None] + 1e-9 * spread.max() + 1e-300)).max()
        )
    return worst_covariance, worst_mean
