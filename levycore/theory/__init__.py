"""Moments and laws of a model, with no simulation. Uses `process` and below.

Numbers in brackets are the paper's equations. The radius is a function of the field

    X_t(φ) = ∫∫ f(θ, s) Z(dθ, ds),

where the weight f of the point (t, φ) is 0 outside its ambit set. Z is independent on disjoint
sets, so every cumulant of X is an ordinary integral. With κ_n the density of Z's nth cumulant,

    E X = ∫∫ f κ₁ dθ ds    (9),        Cov(X₁, X₂) = ∫∫ f₁ f₂ κ₂ dθ ds    (11).

A call such as `Model.covariance` goes down three steps:

moments         turns moments of X into those of the radius, by the model's form.
field           says which `integrand` each cumulant of X has.
integral        cuts time where a set begins or ends (`time_intervals`), and then takes one of
                three methods.

overlap         Flat weights, which are a(s) all across a set of half-width Θ(s). At the lag L,
                    Cov = ∫ a₁ a₂ κ₂ · |[−Θ₁, Θ₁] ∩ [L − Θ₂, L + Θ₂]| ds.
fourier         A weight Σ a_k(s) cos(k d) on the whole circle. By Proposition 7,
                    Cov = 2τ₀ + Σ τ_k cos(kL),    τ_k = π ∫ a₁ₖ a₂ₖ κ₂ ds    (31).
nested          Anything else, as ∫ (∫ integrand dθ) ds. `circles` does the inner integral, and
                `kinks` finds the times at which that is not smooth.

`spectrum`, `roughness` and `marginal` build on these. The last inverts the characteristic function
(`marginal_noise`), for which it needs to know how the weight is distributed (`weights`).

Theory knows an ambit set only as a `process.terms.Term`. A shape that is a half-width Θ(s, t) in a
window of time is just a formula there. One that is not an arc centred on φ would be cut out in
`circles.Circles`, have its edges followed in `kinks`, and be sent to `nested` by `integral`.
"""
