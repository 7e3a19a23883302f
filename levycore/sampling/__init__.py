"""Simulation whose moments do not depend on the grid. Uses `theory`, `process` and below.

A radius is its trend plus the field X, or the exponential of that sum, where

    X_t(φ) = ∫ f_t(θ, s; φ) Z(dθ, ds)    over the ambit set of (t, φ).

The plane of (θ, s) is cut into cells, so that an ambit set holds each cell wholly or not at all.
The integral is then a sum of independent variates:

    X_t(φ_j) = Σ_k Σ_m w_t[k, m] · Z[k, j + m],    Z[k, j] = size · L(mass of the cell).

L is the basis's standard law. For Gamma(β, α), L(mass) is a Gamma variate of that shape, the mass
is β times the cell's area, and the size is 1/α. The weight w is f in a cell of the set, or else 0.

The words, in the order in which a `Plan` is made:

frame       An output time t.
time cell   An interval of s, which one node stands for (`time_cells`).
arc         What one frame's ambit set holds of one time cell (`arcs`). In a rate form, a frame has
            the arcs by which the radius grew since the frame before (`growth`).
sector      One of the n equal parts of the circle, about an output angle φ_j. Angles and widths
            are counted in sectors, unless they are said to be in radians.
angle cell  A part of a sector in one time cell, cut wherever an arc ends (`resolution`,
            `angle_cells`). All sectors are cut alike: Z[k, j] is angle cell k in sector j.
weights     The w above (`weights`, and `poles` where f is unbounded).
operator    What does the sum for all j at once: running totals, an FFT or a dense sum
            (`operators`). `field` adds up the kernel's terms, and makes the mean exact.

A covariance of such sums is Σ w w′ Var Z, which needs no sampling. So `plan` checks some against
theory, and cuts more finely until they agree.

A run then follows `Sampler.run`: `noise` draws Z (through `bridges` or `jumps`, if the seed is to
fix it while the model changes), the plan sums it, and the sampler applies the trend and the form.

Any shape of ambit set that is a half-width Θ(s, t) in a window of time is just a formula. The
sampler learns of it only through `Term.window` and `Term.width`. A shape that is not one arc
centred on φ would go in `arcs`, with its cuts in `resolution` and its sum in `operators`.
"""

from levycore.sampling.noise import Noise
from levycore.sampling.plan import ALLOWED_ERROR
from levycore.sampling.sampler import Sampler, available_cores

__all__ = ["ALLOWED_ERROR", "Noise", "Sampler", "available_cores"]
