# Simulates a small survey and stores what R makes of it. From this folder: Rscript make.R
suppressMessages({library(car); library(emmeans); library(splines); library(lme4); library(jsonlite)})
options(contrasts = c("contr.sum", "contr.poly"))
emm_options(msg.interaction = FALSE, lmer.df = "asymptotic")

set.seed(11)
n <- 360
d <- data.frame(year = rep(2001:2004, length.out = n), effort = round(runif(n, 0.5, 2), 2),
  area = sample(c("A", "B", "C"), n, TRUE, c(5, 3, 2)), gear = sample(c("J", "circle"), n, TRUE, c(2, 1)),
  vessel = sprintf("v%02d", sample(12, n, TRUE)), depth = round(10 + 80 * rbeta(n, 1.5, 2.5), 1),
  temp = round(rnorm(n, 20, 3), 1))
effect <- with(d, c(0, 0.5, -0.4, 0.3)[year - 2000] + 0.5 * (area == "B") + 0.4 * (gear == "J") - ((depth - 50) / 35)^2 +
  rnorm(12, 0, 0.5)[factor(vessel)] + rnorm(12, 0, 0.5)[interaction(year, area)])
d$catch <- with(d, rbinom(n, 1, plogis(0.7 + effect)) * (1 + rnbinom(n, 3, mu = effort * exp(2 + effect))))
write.csv(d, "simulated_survey.csv", row.names = FALSE, quote = FALSE)
for (name in c("year", "area", "gear", "vessel")) d[[name]] <- factor(d[[name]])
d$cpue <- d$catch / d$effort
d$present <- as.numeric(d$catch > 0)

tight <- glm.control(1e-14, 200)
rows <- function(kind) if (kind %in% c("lognormal", "gamma", "poisson")) d[d$catch > 0, ] else d
fit <- function(kind, terms, theta = NULL) {
  data <- rows(kind)
  response <- switch(kind, binomial = "present", lognormal = "log(cpue)", gamma = , tweedie = "cpue", "catch")
  formula <- reformulate(c("1", terms, if (response == "catch") "offset(log(effort))"), str2lang(response))
  if (kind == "negbin" && is.null(theta)) return(MASS::glm.nb(formula, data, control = glm.control(1e-11, 200)))
  family <- switch(kind, binomial = quasibinomial(), lognormal = gaussian(), gamma = Gamma("log"),
    poisson = quasipoisson(), tweedie = statmod::tweedie(1.4, 0), negbin = MASS::negative.binomial(theta))
  m <- glm(formula, family, data, control = tight)
  # glm stops on the deviance, and keeps the weights of the step before.
  for (i in 1:5) m <- glm(formula, family, data, start = coef(m), control = tight)
  m
}
year_means <- function(m, kind, data = rows(kind)) {
  grid <- ref_grid(m, data = data, offset = 0)
  factors <- setdiff(intersect(names(grid@levels), c("area", "gear")), "year")
  weights <- if (kind == "binomial" || !length(factors)) "equal" else "outer"
  e <- as.data.frame(emmeans(grid, "year", weights = weights, offset = 0))
  list(mean = e$emmean, se = e$SE)
}
out <- list()

fixed <- list(
  factor_by_factor = c("year", "area", "gear", "area:gear"),
  year_by_factor = c("year", "area", "gear", "year:area", "area:gear"),
  factor_by_covariate = c("year", "area", "centred", "area:centred"),
  log = c("year", "area", "log(depth)"),
  quadratic = c("year", "area", "poly(depth, 2)"),
  spline = c("year", "area", "ns(depth, 4)"))
for (name in names(fixed)) for (kind in c("binomial", "lognormal")) {
  d$centred <- d$depth - mean(rows(kind)$depth)
  m <- fit(kind, fixed[[name]])
  tests <- Anova(m, type = 3, test.statistic = "Wald")[-1, ]
  out$fixed[[name]][[kind]] <- c(year_means(m, kind), list(df = tests$Df, chi_square = tests$Chisq))
}

# Restricted pseudo-likelihood: lmer on the working response until the linear predictor settles.
control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10), check.conv.singular = "ignore",
  calc.derivs = FALSE)
mixed <- function(kind, random) {
  m <- fit(kind, c("year", "area", "depth"))
  data <- rows(kind); link <- family(m); eta <- m$linear.predictors
  offset <- if (is.null(m$offset)) 0 else m$offset
  formula <- reformulate(c("year", "area", "depth", sprintf("(1 | %s)", random)), "working")
  for (i in 1:100) {
    mu <- link$linkinv(eta)
    data$working <- eta - offset + (m$y - mu) / link$mu.eta(eta)
    data$w <- link$mu.eta(eta)^2 / link$variance(mu)
    mm <- lmer(formula, data, weights = w, control = control,
      contrasts = list(year = "contr.treatment", area = "contr.treatment"))
    moved <- max(abs(fitted(mm) + offset - eta)); eta <- fitted(mm) + offset
    if (moved < 2e-7) break
  }
  stopifnot(moved < 2e-7)
  data$w <- NULL
  grid <- qdrg(~ year + area + depth, data, fixef(mm), as.matrix(vcov(mm)), df = Inf,
    contrasts = list(year = "contr.treatment", area = "contr.treatment"))
  e <- as.data.frame(emmeans(grid, "year", weights = if (kind == "binomial") "equal" else "outer"))
  list(kind = kind, random = I(random), mean = e$emmean, se = e$SE, residual = sigma(mm)^2, criterion = REMLcrit(mm),
    variances = I(unname(sapply(VarCorr(mm)[random], c))))
}
out$mixed <- c(
  lapply(c("binomial", "lognormal", "gamma", "poisson", "negbin", "tweedie"), mixed, c("vessel", "year:area")),
  list(mixed("lognormal", "vessel"), mixed("binomial", "vessel"), mixed("lognormal", c("year:gear", "vessel", "year:area"))))

# Forward selection. A run holds the negative binomial's shape at that of its current model.
forward <- function(kind, terms, left) {
  table <- NULL
  while (length(left)) {
    theta <- if (kind == "negbin") fit(kind, terms)$theta
    null <- fit(kind, NULL, theta); now <- fit(kind, terms, theta)
    gain <- function(m) 100 * (1 - deviance(m) / df.residual(m) / (deviance(null) / df.residual(null)))
    run <- do.call(rbind, lapply(left, function(term) {
      m <- fit(kind, c(terms, term), theta)
      scale <- if (kind %in% c("lognormal", "gamma", "tweedie")) summary(m)$dispersion else 1
      chi <- (deviance(now) - deviance(m)) / scale
      data.frame(term = term, df = df.residual(m), deviance = deviance(m), percent_diff = gain(m),
        delta_percent = gain(m) - gain(now), chi_square = chi,
        p_chi_square = pchisq(chi, df.residual(now) - df.residual(m), lower.tail = FALSE))
    }))
    good <- run[run$p_chi_square < 0.05 & run$delta_percent >= 1, ]
    best <- good$term[which.max(good$delta_percent)]
    table <- rbind(table, cbind(run, added = run$term %in% best))
    if (!length(best)) break
    terms <- c(terms, best); left <- setdiff(left, best)
  }
  table
}
candidates <- c("year", "area", "gear", "depth", "temp")
for (kind in c("binomial", "lognormal", "gamma", "poisson", "negbin", "tweedie"))
  out$forward[[kind]] <- as.list(forward(kind, NULL, candidates))
out$search <- as.list(forward("lognormal", c("year", "area", "gear"), c("year:area", "year:gear", "area:gear")))

m <- glmmTMB::glmmTMB(cpue ~ year + area + depth, d, family = glmmTMB::tweedie())
stopifnot(m$fit$convergence == 0)
out$tweedie <- list(power = 1 + plogis(unname(tail(m$fit$par, 1))), log_likelihood = c(logLik(m)))

d$deep <- as.numeric(d$depth > 35)
m <- glm(deep ~ year + area + depth, binomial, d[1:60, ], method = brglm2::brglmFit, type = "AS_mean",
  epsilon = 1e-11, maxit = 5000, slowit = 0.5, start = rep(0, 7))
stopifnot(m$converged)
out$firth <- year_means(m, "binomial", d[1:60, ])

packages <- c("base", "car", "emmeans", "lme4", "MASS", "statmod", "glmmTMB", "brglm2")
out$versions <- sapply(packages, function(name) format(packageVersion(name)), simplify = FALSE)
write_json(out, "answers.json", digits = I(10), auto_unbox = TRUE, pretty = TRUE)
