"""Random models that between them take every path through theory and sampler."""

from hypothesis import strategies as st

HALF_WIDTHS = [
    *(0.003, 0.05, 0.4, 2.2, 5),
    *("0.5/s", "0.02*s", "0.3 + 0.2*sin(3*s)", "0.01*sqrt(s)"),
    *("0.2*(t - s)", "0.004*(t - s)", "0.05*t", "0.5 + 0.4*cos(t - 2*s)"),
]
DEPTHS = [0.07, 1.3, 100, "t/5", "t^2/9", "2 + 1.5*sin(2*t)", "interp(t, [3, 4], [0.5, 3.5])"]
DELAYS = [0, 0, 0, 0.03, "t/10"]
WEIGHTS = [
    *(1, 1, -0.4, "1/(1 + t)", "exp(-s/3)", "exp(-2*(t - s))", "cos(3*(t - s))"),
    *("cos(d)", "exp(-(d/0.1)^2)", "1 - d/2", "cos(d*(t - s))"),
    *("1.2 + sin(theta)", "(2 + cos(phi))*exp(-d)", "sin(theta - phi) + 0.2", "cos(theta - s)"),
]
SERIES = [
    {"coefficient": "1/(1 + k)", "first": 0, "last": 5},
    {"coefficient": "exp(-k*(t - s)/4)", "first": 2, "last": 9},
]
BASES = [
    {"kind": "gaussian"},
    {"kind": "gaussian", "mean": "30 + s", "sigma": "1/(1 + s)"},
    {"kind": "poisson", "intensity": "10*s"},
    {"kind": "poisson", "intensity": "300*(1.1 + cos(theta))"},
    {"kind": "gamma", "beta": 2, "alpha": 3, "centred": True},
    {"kind": "gamma", "beta": 1, "alpha": "2 + cos(theta - s/3)", "intensity": "exp(-s)"},
    {"kind": "inverse-gaussian", "eta": 316, "gamma": 6.8},
    {"kind": "inverse-gaussian", "eta": "1/sqrt(s)", "gamma": "1 + s/4"},
]
TIMES = [[4.3], [0, 0.4, 5], [1, 2, 2.02, 7], [0.5 * k for k in range(1, 15)]]

one_of = st.sampled_from
_sets = {"half_width": one_of(HALF_WIDTHS), "depth": one_of(DEPTHS), "delay": one_of(DELAYS)}
weighted_terms = st.fixed_dictionaries(_sets | {"weight": one_of(WEIGHTS)})
series_terms = st.fixed_dictionaries(_sets | {"fourier": one_of(SERIES)})


def _is_quick(description):
    """Leave out rate forms whose angular profile changes with t: their theory takes seconds."""
    return description["form"] != "rate" or not any(
        "t" in str(term["half_width"]).replace("sqrt", "")
        or "d*(t" in str(term.get("weight"))
        or "t - s" in str(term.get("fourier"))
        for term in description["kernel"]
    )


descriptions = st.fixed_dictionaries(
    {
        "form": one_of(["radius", "radius", "rate"]),
        "basis": one_of(BASES),
        "kernel": st.lists(weighted_terms | series_terms, min_size=1, max_size=2),
    }
).filter(_is_quick)
