"""The same fields from other packages: ambit-stochastics and GSTools."""

import contextlib
import io
from functools import partial

import gstools
import numpy as np
from ambit_stochastics.simple_ambit_field import simple_ambit_field

import levycore as lv
from benchmarks.report import Row, processor_time, seconds
from benchmarks.simulation import CELL

# A rectangle of 10 × 4 cells. It starts at t = 4, where the whole of it lies after s = 0.
_TIMES = np.arange(4.0, 84)


def _ours(basis: lv.Gamma | lv.Gaussian, size: int | None) -> lv.Profiles:
    return lv.Model(basis, lv.Kernel(5 * CELL, 4)).simulate(_TIMES, 1000, size=size, threads=1)


def _ambit_stochastics(size: int) -> np.ndarray:
    field = simple_ambit_field(
        *(CELL, 1, 1000, 80, size),
        ambit_function=lambda t: 10 * CELL * (t > -4) * (t <= 0),
        decorrelation_time=-4,
        gaussian_part_params=(0, 0),
        jump_part_name="gamma",
        jump_part_params=(1, 1),
        batch_size=10_000,
        total_nr_samples=100_000,
    )
    with contextlib.redirect_stdout(io.StringIO()):
        field.simulate()
    return field.values


def _gstools() -> np.ndarray:
    model = gstools.Exponential(dim=2, var=40 * CELL, len_scale=[5 * CELL, 2])
    return gstools.SRF(model, seed=0).structured([CELL * np.arange(1000), _TIMES])


def measure() -> list[Row]:
    gamma, rows = lv.Gamma(1, 1), []
    for what, theirs, ours, target in [
        ("ambit-stochastics, 2 runs", partial(_ambit_stochastics, 2), (gamma, 2), 300),
        ("GSTools, one Gaussian field", _gstools, (lv.Gaussian(), None), 100),
    ]:
        slow, quick = min(processor_time(theirs) for _ in range(2)), seconds(partial(_ours, *ours))
        detail = f"{1e3 * quick:.1f} ms against {slow:.2f} s"
        rows.append(Row(f"Against {what}", slow / quick, "× faster", "at least", target, detail))
    return rows
