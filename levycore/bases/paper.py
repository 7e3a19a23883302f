"""The four bases that the paper works with: Example 1 and Table 1."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from levycore.bases.base import Basis, BasisParameter, StandardForm, templates
from levycore.formula import Formula, Source
from levycore.formula.derived import Derived
from levycore.numerics import laws


@dataclass(frozen=True)
class Gaussian(Basis):
    """Z(A) ~ N(mean · μ(A), sigma² · μ(A)): noise without jumps.

    Parameters
    ----------
    mean, sigma
        The mean and standard deviation on a unit area: numbers, or formulas in `s` and `theta`.
    intensity
        The density of the control measure μ.
    centred
        Whether the mean is taken off.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(sigma=3), lv.Kernel(half_width=0.5, depth=1))
    >>> float(model.variance(2).round(6))
    9.0
    """

    mean: Source = 0
    sigma: Source = 1

    kind = "gaussian"
    title = "Gaussian"
    positive = False
    has_jumps = False
    has_drift = True
    moments = templates(mean="{mean}", variance="{sigma}^2")
    from_moments = templates(mean="{mean}", sigma="sqrt({variance})")
    from_variance = templates(sigma="sqrt({variance})")
    fields = (
        BasisParameter("mean", "m", "Mean of the noise on a unit area.", "real", 0, (-2, 2)),
        BasisParameter(
            "sigma", "σ", "Its standard deviation on a unit area.", "non-negative", 1, (0.05, 3)
        ),
    )

    def _standard_form(self, **fields: Formula) -> StandardForm:
        return StandardForm(laws.NormalLaw(), (fields["sigma"],) * 2, drift=fields["mean"])


@dataclass(frozen=True)
class Poisson(Basis):
    """Z(A) = size · Po(μ(A)): a jump of one size at each of the random points in A.

    Parameters
    ----------
    size
        The size of a jump, of either sign: a number, or a formula in `s` and `theta`.
    intensity
        The expected number of points on a unit area.
    centred
        Whether the mean is taken off.

    Examples
    --------
    >>> dents = lv.Poisson(size=-2, intensity=3)
    >>> float(lv.Model(dents, lv.Kernel(half_width=0.5, depth=1)).mean(2).round(6))
    -6.0
    """

    size: Source = 1

    kind = "poisson"
    title = "Poisson"
    moments = templates(mean="{size}", variance="{size}^2")
    from_moments = from_variance = templates(intensity="{intensity}*{variance}")
    fields = (
        BasisParameter("size", "u", "Jump size: below 0, a jump is a dent.", "real", 1, (-3, 3)),
    )

    @property
    def positive(self) -> bool:  # type: ignore[override]
        return not isinstance(self.size, Real) or float(self.size) >= 0

    def _standard_form(self, **fields: Formula) -> StandardForm:
        return StandardForm(laws.PoissonLaw(), size=fields["size"])

    def _own_table(self) -> dict[str, Any]:
        # A table without a size keeps the digests by which stored sweeps know their scenario.
        return {} if self.size == 1 else {"size": self.size}


@dataclass(frozen=True)
class Gamma(Basis):
    """Z(A) ~ Γ(beta · μ(A), alpha), with mean β/α and variance β/α² on a unit area.

    Parameters
    ----------
    beta, alpha
        The shape and the rate: positive numbers, or formulas in `s` and `theta`.
    intensity
        The density of the control measure μ.
    centred
        Whether the mean is taken off.

    Examples
    --------
    >>> model = lv.Model(lv.Gamma(beta=4, alpha=2), lv.Kernel(half_width=0.5, depth=1))
    >>> float(model.skewness(2).round(6))
    1.0
    """

    beta: Source
    alpha: Source

    kind = "gamma"
    title = "Gamma"
    bound_in_words = "alpha"
    moments = templates(mean="{beta}/{alpha}", variance="{beta}/{alpha}^2")
    from_moments = templates(beta="{mean}^2/{variance}", alpha="{mean}/{variance}")
    from_variance = templates(beta="1", alpha="1/sqrt({variance})")
    fields = (
        BasisParameter("beta", "β", "Shape: low gives rare bursts.", "positive", 1, (0.02, 50)),
        BasisParameter("alpha", "α", "Rate: jumps are about 1/α high.", "positive", 1, (0.05, 20)),
    )

    def _standard_form(self, **fields: Formula) -> StandardForm:
        return StandardForm(laws.GammaLaw(), (fields["beta"],), Derived("1/a", a=fields["alpha"]))


@dataclass(frozen=True)
class InverseGaussian(Basis):
    """Z(A) ~ IG(eta · μ(A), gamma), with mean η/γ and variance η/γ³ on a unit area.

    Parameters
    ----------
    eta, gamma
        The activity and the tempering: positive numbers, or formulas in `s` and `theta`.
    intensity
        The density of the control measure μ.
    centred
        Whether the mean is taken off.

    Examples
    --------
    >>> model = lv.Model(lv.InverseGaussian(eta=8, gamma=2), lv.Kernel(half_width=0.5, depth=1))
    >>> float(model.mean(2).round(6))
    4.0
    """

    eta: Source
    gamma: Source

    kind = "inverse-gaussian"
    title = "Inverse Gaussian"
    bound_in_words = "gamma²/2"
    moments = templates(mean="{eta}/{gamma}", variance="{eta}/{gamma}^3")
    from_moments = templates(eta="sqrt({mean}^3/{variance})", gamma="sqrt({mean}/{variance})")
    from_variance = templates(eta="1", gamma="{variance}^(-1/3)")
    fields = (
        BasisParameter("eta", "η", "Activity: low gives rare bursts.", "positive", 1, (0.02, 400)),
        BasisParameter(
            "gamma", "γ", "Tempering: the largest jumps are about 2/γ².", "positive", 1, (0.1, 10)
        ),
    )

    def _standard_form(self, **fields: Formula) -> StandardForm:
        activity = fields["eta"], fields["gamma"]
        return StandardForm(
            laws.InverseGaussianLaw(), activity, Derived("1/g^2", g=fields["gamma"])
        )
