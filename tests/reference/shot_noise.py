"""Generated models, each with draws of its noise that share no code with the library.

The set is a box, on which the weight is a function of the age a and the distance d. Poisson points
are placed one by one. Any other basis is cut into thin slices of age, each with one random place,
spread evenly over the distances.
"""

import numpy as np

import levycore as lv

WIDTH, DEPTH, T = 0.25, 2.0, 5.0  # a set of area 1
SLICES = 40
WEIGHTS = {
    "exp(-(t-s)/2)": lambda a, d: np.exp(-a / 2),
    "-exp(-8*(t-s))": lambda a, d: -np.exp(-8 * a),
    "cos(9*d)": lambda a, d: np.cos(9 * d),
    "(t-s)^(-0.4)": lambda a, d: a**-0.4,
    "d^(-0.3)*(0.7-(t-s))": lambda a, d: d**-0.3 * (0.7 - a),
    "exp(-200*d^2)*(t-s)": lambda a, d: np.exp(-200 * d**2) * a,
    "min(1, t-s)": lambda a, d: np.minimum(1, a),
    "1+0.001*(t-s)": lambda a, d: 1 + 0.001 * a,
    "max(0, 1-8*d)": lambda a, d: np.maximum(0, 1 - 8 * d),
}


def _sliced(draw):
    def noise(rng, weight, size):
        age = (np.arange(SLICES) + 1 - rng.random((size, SLICES))) * (DEPTH / SLICES)
        strata = np.arange(SLICES) * 7 + rng.integers(SLICES, size=(size, 1))
        weights = weight(age, (strata % SLICES + 1 - rng.random(age.shape)) * (WIDTH / SLICES))
        return (weights * draw(rng, 1 / SLICES, age.shape)).sum(axis=1)

    return noise


def _points(rate, sizes):
    def noise(rng, weight, size):
        owner = np.repeat(np.arange(size), rng.poisson(rate, size))
        age, d = (1 - rng.random((2, owner.size))) * [[DEPTH], [WIDTH]]
        return np.bincount(owner, weight(age, d) * sizes(rng, owner.size), size)

    return noise


def _inverse_gaussian(rng, eta, gamma, shape):
    """By its first passage: a root of a quadratic, in the form that keeps tiny values."""
    w = rng.standard_normal(shape) ** 2 / (2 * eta * gamma)
    root = 1 + w + np.sqrt(w * (w + 2))
    return eta / gamma * np.where(rng.random(shape) * (1 + root) < root, 1 / root, root)


def poisson(mass):
    return lv.Poisson(intensity=mass, size=-2), _points(mass, lambda rng, n: -2)


def gamma(mass):
    return lv.Gamma(mass, 2), _sliced(lambda rng, area, shape: rng.gamma(mass * area, 0.5, shape))


def inverse_gaussian(mass):
    draw = _sliced(lambda rng, area, shape: _inverse_gaussian(rng, mass * area, 0.5, shape))
    return lv.InverseGaussian(mass, 0.5), draw


def g_measure(mass):
    """Finitely many jumps, of sizes so much alike that the law has humps."""
    basis = lv.GMeasure(-12, mass * 12 * 3.0**12, 3)
    return basis, _points(mass, lambda rng, n: rng.gamma(12, 1 / 3, n))


def normal_inverse_gaussian(mass):
    def draw(rng, area, shape):
        clock = _inverse_gaussian(rng, mass * area, 4.0, shape)
        return -3 * clock + np.sqrt(clock) * rng.standard_normal(shape)

    return lv.NormalInverseGaussian(5, -3, mass), _sliced(draw)


def gaussian(mass):
    sigma = mass / 100
    draw = _sliced(lambda rng, area, shape: rng.normal(0, sigma * area**0.5, shape))
    return lv.Gaussian(0, sigma), draw


BASES = [poisson, gamma, inverse_gaussian, g_measure, normal_inverse_gaussian]


def generated(seed):
    """A model in the radius form, and a function that gives so many draws of it at `T`."""
    rng = np.random.default_rng(seed)
    text = list(WEIGHTS)[seed % len(WEIGHTS)]
    kinds = [BASES[seed // len(WEIGHTS) % len(BASES)]]
    kinds += [rng.choice([*BASES, gaussian])] * (rng.random() < 0.35)
    # Slices stand for a set only while each has few jumps that matter.
    masses = [
        10 ** rng.uniform(-1.5, 1.7 if kind in (poisson, g_measure) else 0.7) for kind in kinds
    ]
    bases, noises = zip(
        *(kind(mass) for kind, mass in zip(kinds, masses, strict=True)), strict=True
    )
    model = lv.Model(sum(bases[1:], bases[0]), lv.Kernel(WIDTH, DEPTH, weight=text))
    return model, lambda size: sum(noise(rng, WEIGHTS[text], size) for noise in noises)


def largest_gap(law, draws):
    """Kolmogorov's distance, on both sides of each atom, as far as floats tell values apart."""
    draws = np.sort(draws)
    at = np.append(draws[:: draws.size // 2000], 0)
    room = np.maximum(1e-8 * np.abs(at), 1e-280)
    at = np.concatenate([at - room, at + room])
    return np.abs(law.cdf(at) - np.searchsorted(draws, at) / draws.size).max()
