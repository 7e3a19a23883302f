"""The moments of a sampler's output, computed from its plan without sampling."""

import numpy as np

from levycore.theory.integrand import point


def plan_of(sampler, single):
    """The plan of a basis with one part, for single runs or for ensembles."""
    ((plan, _),) = sampler._for_runs() if single else sampler._for_ensembles()
    return plan


def dense(weights, n_angle_cells, n_angles):
    values = np.zeros((n_angle_cells, n_angles))
    values[np.ix_(weights.angle_cells, weights.sectors(n_angles))] = weights.values
    return values


def planned_errors(model, times, n_angles, single=False, frames=None, lags=24, at=None):
    """The largest errors of the field's covariances and means, in variances and deviations."""
    sampler = model.sampler(times, n_angles)
    parts = sampler._for_runs() if single else sampler._for_ensembles()
    return np.max([_errors(plan, frames, lags, at) for plan, _ in parts], axis=0)


def _errors(plan, frames, lags, at):
    cells, times, n_angles = plan.cells, plan.fields[0].times, plan.cells.n_angles
    angles = -np.pi + 2 * np.pi * np.arange(n_angles) / n_angles
    near = np.unique(np.geomspace(1, n_angles, lags).astype(int) - 1)
    worst_covariance = worst_mean = 0
    for field in plan.fields:
        exact = field.exact
        for frame in range(times.size) if frames is None else frames:
            angle = (7 * frame if at is None else round((at / np.pi + 1) * n_angles / 2)) % n_angles
            others = (angle + near * (-1) ** np.arange(near.size)) % n_angles
            t, phi = (a.ravel() for a in np.broadcast_arrays(times[:, None], angles[others]))
            there = point(t, phi)
            here = point(np.full(t.size, times[frame]), np.full(t.size, angles[angle]))
            spread = np.sqrt(exact.covariance(there, there)).reshape(times.size, -1).max(axis=1)
            noise = dense(field.weights(frame, angle), cells.angle.size, n_angles)
            noise *= cells.size**2 * cells.mass
            planned = field.linear(noise[:, None])[:, 0, others]
            error = np.abs(planned - exact.covariance(here, there).reshape(planned.shape))
            unit = spread[:, None] * spread[frame] + 1e-12 * spread.max() ** 2 + 1e-300
            worst_covariance = max(worst_covariance, (error / unit).max())
        basis = exact.basis
        means = cells.size * cells.mass * basis.law.cumulant(1) * (not basis.centred)
        planned = field(np.ones((1, 1, n_angles)) * means[:, None])[:, 0, others]
        error = np.abs(planned - exact.mean(there).reshape(planned.shape))
        worst_mean = max(
            worst_mean, (error / (spread[:, None] + 1e-9 * spread.max() + 1e-300)).max()
        )
    return worst_covariance, worst_mean
