"""A model with its parameters filled in, as theory and sampler see it. Uses formulas and bases.

Every form of a model is a `Process` (`process`):

    R_t(φ) = factor · (offset + X_t(φ)),    or in a log form    factor · exp(offset + X_t(φ)),

where X_t(φ) = Σ ∫∫ f(θ, s) Z(dθ, ds) has one weight f for each `Term` (`terms`):

    f = amplitude(t, s) · shape(t, s, d, θ, φ)    where s is in window(t) and d ≤ width(t, s).

Here d is the distance from θ to φ. So `window` and `width` are the ambit set, and a new shape of
set is a new formula for them, or a subclass of `Term` that overrides them.

The rate forms do just that. Their radius is the integral of such a field over time, which is again
such a field, with the weight

    F_t(θ, s) = ∫ f_u(θ, s) du    over the times u ≤ t at which the set holds (θ, s)    (22).

window          finds the times at which a window holds s.
time_integral   integrates a formula over them.
accumulated     is F for a set that stands still in angle, so that only the amplitude adds up.
moving          is F for a set or shape that changes with t. `profile_table` stores it.

A process has a clock of its own, which reads 0 when its noise begins. `timeline` translates from
the user's clock, and puts that 0 near the windows in use, so that they keep their digits. It
asks `ages` how long those are.
"""
