
# Factor levels with no catch (in a binomial, also those with no zeros) have no finite estimate.
set_aside <- function(data, factors, certain_too) {
  repeat {
    leaving <- rep(FALSE, nrow(data))
    for (name in factors) {
      share <- ave(data$present, data[[name]])
      leaving <- leaving | share == 0 | (certain_too & share == 1)
    }
    if (!any(leaving)) return(data)
    data <- data[!leaving, ]
  }
}

# The formula without the terms of a factor that has one level left.
usable <- function(formula, data) {
  lone <- names(data)[vapply(data, function(x) is.factor(x) && nlevels(x) < 2, TRUE)]
  for (label in attr(terms(formula), "term.labels"))
    if (any(all.vars(str2lang(label)) %in% lone)) formula <- update(formula, paste(". ~ . -", label))
  formula
}

# glm stops on the deviance, and on skewed catches it can swing to and fro. Short steps bring the coefficients to rest.
settled_glm <- function(formula, family, data) {
  formula <- usable(formula, data)
  known <- function(model) replace(coef(model), is.na(coef(model)), 0)
  model <- suppressWarnings(glm(formula, family, data))
  share <- if (model$converged) 1 else 0.3
  start <- known(model)
  for (again in 1:500) {
    model <- suppressWarnings(glm(formula, family, data, start = start, control = glm.control(maxit = 1)))
    if (max(abs(known(model) - start)) < 1e-9) break
    start <- start + share * (known(model) - start)
  }
  model
}

tweedie_family <- function(power) {
  deviance <- function(y, mu, wt)
    2 * wt * (y^(2 - power) / ((1 - power) * (2 - power)) - y * mu^(1 - power) / (1 - power) + mu^(2 - power) / (2 - power))
  quasi("log", list(name = "Tweedie", varfun = function(mu) mu^power, validmu = function(mu) all(mu > 0),
                    dev.resids = deviance, initialize = expression({n <- rep(1, nobs); mustart <- (y + mean(y)) / 2})))
}

level_weights <- function(x, margins) {
  weights <- if (margins == "observed") as.vector(table(x)) else rep(1, nlevels(x))
  weights / sum(weights)
}

# For each year, the weights of the coefficients: covariates at their means, factor levels averaged.
year_rows <- function(layout, data, margins) {
  typical <- lapply(data, function(x) if (is.factor(x)) x[1] else mean(x))
  L <- matrix(1, nlevels(data$year), ncol(model.matrix(layout, data)))
  for (k in seq_along(attr(layout, "term.labels"))) {
    factors <- Filter(function(name) is.factor(data[[name]]), all.vars(str2lang(attr(layout, "term.labels")[k])))
    grid <- expand.grid(modifyList(typical, lapply(data[union("year", factors)], function(x) sort(unique(x)))))
    weight <- 1
    for (name in setdiff(factors, "year")) weight <- weight * level_weights(data[[name]], margins)[grid[[name]]]
    X <- model.matrix(layout, grid)
    L[, attr(X, "assign") == k] <- rowsum(X[, attr(X, "assign") == k, drop = FALSE] * weight, grid$year)
  }
  L
}

# Least-squares means on the link scale.
year_means <- function(model, data, margins, years) {
  if (isFALSE(model$converged) || !is.null(model$th.warn)) message("R's fit did not converge, so its index is not a fair check.")
  known <- !is.na(coef(model))
  L <- year_rows(delete.response(terms(model)), data, margins)[, known, drop = FALSE]
  at <- match(years, levels(data$year))
  list(mean = drop(L %*% coef(model)[known])[at], variance = rowSums(L %*% vcov(model, complete = FALSE) * L)[at])
}

# The weight of the factor levels that always have catch.
certain_share <- function(data, factors, margins) {
  1 - prod(vapply(setdiff(factors, "year"), function(name) {
    share <- tapply(data$present, data[[name]], mean)
    weights <- level_weights(data[[name]], margins)
    1 - sum(weights[share == 1]) / sum(weights[share > 0])
  }, 0))
}

# The unbiased lognormal mean and its variance (Finney 1941; Lo, Jacobson and Squire 1992).
lognormal_mean <- function(means, model) {
  m <- df.residual(model)
  s2 <- sigma(model)^2
  f01 <- function(x) vapply(x, function(x) 1 + sum(cumprod(x / (1:2000 * (m / 2 + 0:1999)))), 0)
  g <- f01(m * (s2 - means$variance) / 4)
  rate <- exp(means$mean) * g
  variance <- exp(2 * means$mean) * (g^2 - f01(m * (s2 - 2 * means$variance) / 2))
  rough <- exp(means$mean + s2 / 2)
  good <- rate > 0 & variance > 0
  list(rate = ifelse(good, rate, rough), variance = ifelse(good, variance, rough^2 * (means$variance + s2^2 / (2 * m))))
}
