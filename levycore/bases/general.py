"""Bases beyond the paper's four: the family that holds its jump bases, and jumps of both signs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from levycore._support.arrays import Floats
from levycore.bases.base import Basis, BasisParameter, StandardForm, templates
from levycore.errors import InputError
from levycore.formula import Formula, Source
from levycore.formula.derived import Derived
from levycore.numerics import general

_LARGEST_EXPONENT = 690


@dataclass(frozen=True)
class GMeasure(Basis):
    """Jumps with the Lévy measure β u^(−1−κ) e^(−αu) du / Γ(1 − κ): the G-measures of Brix (1999).

    The nth cumulant on a unit area is β α^(κ−n) Γ(n − κ) / Γ(1 − κ).

    Parameters
    ----------
    index
        κ < 1, the same everywhere. 0 gives ``Gamma(beta, alpha)``, and ½ an inverse Gaussian
        basis. Below 0 there are finitely many jumps, of size Gamma(−κ, α).
    beta, alpha
        The activity and the tempering: positive numbers, or formulas in `s` and `theta`.
    intensity
        The density of the control measure μ.
    centred
        Whether the mean is taken off.

    Examples
    --------
    >>> basis = lv.GMeasure(index=-1, beta=8, alpha=2)
    >>> float(lv.Model(basis, lv.Kernel(half_width=0.5, depth=1)).mean(2).round(6))
    2.0
    """

    index: Source
    beta: Source
    alpha: Source

    kind = "g-measure"
    title = "G-measure"
    bound_in_words = "alpha"
    moments = templates(
        mean="{beta}*{alpha}^({index} - 1)", variance="(1 - {index})*{beta}*{alpha}^({index} - 2)"
    )
    from_moments = templates(
        index="0.25", beta="{mean}*(0.75*{mean}/{variance})^0.75", alpha="0.75*{mean}/{variance}"
    )
    from_variance = templates(
        index="0.25", beta="0.75^0.75*{variance}^0.125", alpha="0.75/sqrt({variance})"
    )
    fields = (
        BasisParameter(
            "index",
            "κ",
            "Index: low gives jumps of one size, high a dust with a rare huge jump.",
            *("real", 0.25, (-3, 0.9), ()),
        ),
        BasisParameter("beta", "β", "Activity: low gives rare bursts.", "positive", 1, (0.02, 50)),
        BasisParameter(
            "alpha", "α", "Tempering: jumps above (1 − κ)/α are rare.", "positive", 1, (0.05, 20)
        ),
    )

    def _standard_form(self, **fields: Formula) -> StandardForm:
        k, a = fields["index"], fields["alpha"]
        if k() >= 1:
            raise InputError(k.key, f"must be below 1, but it is {k():.6g}")
        if not a.uses and abs(k() * math.log(a())) > _LARGEST_EXPONENT:
            raise InputError(k.key, f"at {k():.6g}, alpha^index is beyond the range of numbers")
        scaled = Derived("a^k/(1 - k)", a=a, k=k)
        size = Derived("(1 - k)/a", a=a, k=k)
        return StandardForm(general.Tempered(float(k())), (fields["beta"], scaled), size)


@dataclass(frozen=True)
class NormalInverseGaussian(Basis):
    """Jumps of both signs, with the cumulant function iλμ + δ(√(α² − β²) − √(α² − (β + iλ)²)).

    With γ² = α² − β², a unit area has mean μ + δβ/γ and variance δα²/γ³.

    Parameters
    ----------
    alpha, beta
        The tempering and the skew, with ``abs(beta) < alpha``. A positive β favours outbursts.
    delta, mu
        The activity, which is positive, and the drift. All four may be formulas in `s` and `theta`.
    intensity
        The density of the control measure.
    centred
        Whether the mean is taken off.

    Examples
    --------
    >>> basis = lv.NormalInverseGaussian(alpha=5, beta=3, delta=4)
    >>> float(lv.Model(basis, lv.Kernel(half_width=0.5, depth=1)).mean(2).round(6))
    3.0
    """

    alpha: Source
    beta: Source
    delta: Source
    mu: Source = 0

    kind = "normal-inverse-gaussian"
    title = "Normal inverse Gaussian"
    positive = False
    has_drift = True
    bound_in_words = "alpha − beta (or alpha + beta, for a negative weight)"
    moments = templates(
        mean="{mu} + {delta}*{beta}/sqrt({alpha}^2 - {beta}^2)",
        variance="{delta}*{alpha}^2/({alpha}^2 - {beta}^2)^1.5",
    )
    from_variance = templates(alpha="1/sqrt({variance})", beta="0", delta="sqrt({variance})")
    from_moments = templates(**from_variance, mu="{mean}")
    fields = (
        BasisParameter(
            "alpha", "α", "Tempering: jumps above 1/α are rare.", "positive", 1, (0.05, 20)
        ),
        BasisParameter(
            "beta", "β", "Skew: above 0 favours outbursts, below 0 dents.", "real", 0, (-1, 1)
        ),
        BasisParameter("delta", "δ", "Activity: low gives rare bursts.", "positive", 1, (0.02, 50)),
        BasisParameter("mu", "μ", "Drift: added on each unit area.", "real", 0, (-2, 2)),
    )

    def _standard_form(self, **fields: Formula) -> StandardForm:
        a, b = fields["alpha"], fields["beta"]
        inputs = {"a": a, "b": b, "checked": _Skew("b/a", b=b, a=a)}
        gamma = Derived("sqrt((a - b)*(a + b))", **inputs)
        size = Derived("a/((a - b)*(a + b))", **inputs)
        if not b.uses and b() == 0:
            law, drift = general.NormalInverseGaussianLaw(), fields["mu"]
            return StandardForm(law, (fields["delta"], a), Derived("1/a", a=a), drift)
        skew = inputs["checked"]
        law = general.NormalInverseGaussianLaw(0.0 if skew.uses else float(skew()))
        drift = Derived("m + c*b/g", m=fields["mu"], c=fields["delta"], b=b, g=gamma)
        return StandardForm(law, (fields["delta"], gamma), size, drift, skew if skew.uses else None)


class _Skew(Derived):
    """β/α, which must lie between −1 and 1."""

    def _evaluated(self, arrays: Mapping[str, Floats]) -> Floats:
        skew = super()._evaluated(arrays)
        if (most := abs(skew).max(initial=0)) >= 1:
            reach = "reaches" if self.uses else "is"
            raise InputError(
                self.key, f"must lie between −alpha and alpha, but |beta|/alpha {reach} {most:.6g}"
            )
        return skew
