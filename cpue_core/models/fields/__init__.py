"""Models with latent Gaussian effects, fitted by the Laplace approximation as in TMB.

docs/spatial.md gives the equations, and the file that holds each. The symbols are the same in every file:

    η = Xβ + offset + Zu   the linear predictor at the stations. Two predictors lie end to end
    u ~ N(0, Q⁻¹)          the random effects of all the blocks
    β, ψ, θ                the outer parameters: the fixed effects, the family's, and the blocks'
    score, W               the first derivative of the stations' log density in η, and minus the second (the weight)
    H = Q + ZᵀWZ           the Hessian in u of the joint negative log density

A "slope" is a first derivative.
"""
