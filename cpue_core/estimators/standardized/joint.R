# One predictor's design, X, and the rows that give its yearly means, L. X is made orthogonal, since the Hessian is by differences.
predictor <- function(formula, data, margins) {
  layout <- terms(usable(formula, data))
  X <- model.matrix(layout, data)
  parts <- qr(X)
  kept <- parts$pivot[seq_len(parts$rank)]
  to_orthogonal <- solve(qr.R(qr(X[, kept, drop = FALSE]))) * sqrt(nrow(X))
  list(X = X[, kept, drop = FALSE] %*% to_orthogonal, L = year_rows(layout, data, margins)[, kept, drop = FALSE] %*% to_orthogonal)
}

# Each fit gives the coefficients of the first predictor, then of the second, then any other parameter; and their information.
zero_inflated <- function(data, zeros, count, distribution) {
  if (all(data$catch > 0)) return(without_zeros(data, zeros, count, distribution))
  fit_from <- function(start) suppressWarnings(pscl::zeroinfl(
    catch ~ 0 + count + offset(log(effort)) | 0 + zeros, data, dist = distribution,
    control = pscl::zeroinfl.control(reltol = 1e-15, maxit = 1e4, start = start)))
  model <- fit_from(NULL)
  # The likelihood can have more than one peak, so it is also climbed from few extra zeros.
  other <- fit_from(list(count = coef(model, "count"), zero = -2 * colMeans(zeros), theta = model$theta))
  if (other$loglik > model$loglik) model <- other
  order <- c(ncol(count) + seq_len(ncol(zeros)), seq_len(ncol(count)), if (distribution == "negbin") length(model$optim$par))
  list(estimate = model$optim$par[order], information = -model$optim$hessian[order, order])
}

# pscl refuses catches with no zeros, where the count stands alone.
without_zeros <- function(data, zeros, count, distribution) {
  in_count <- seq_len(ncol(count))
  loss <- function(par) -sum(dnbinom(data$catch, if (distribution == "negbin") exp(par[-in_count]) else Inf,
                                     mu = data$effort * exp(drop(count %*% par[in_count])), log = TRUE))
  start <- c(glm.fit(count, data$catch, offset = log(data$effort), family = poisson())$coefficients, if (distribution == "negbin") 0)
  model <- optim(start, loss, method = "BFGS", control = list(reltol = 1e-15, maxit = 1e4, fnscale = nrow(data)))
  information <- diag(0, ncol(zeros) + length(start))
  information[-seq_len(ncol(zeros)), -seq_len(ncol(zeros))] <- optimHess(model$par, loss)
  list(estimate = c(rep(0, ncol(zeros)), model$par), information = information)
}

poisson_link <- function(data, encounter, weight, log_density) {
  y <- ifelse(data$catch > 0, data$catch, 1)
  part <- rep(1:3, c(ncol(encounter), ncol(weight), 1))
  by_station <- function(par, nudge = c(0, 0, 0)) {
    log_groups <- drop(encounter %*% par[part == 1]) + log(data$effort) + nudge[1]
    log_p <- log(-expm1(-exp(log_groups)))
    log_mean <- log_groups + drop(weight %*% par[part == 2]) + nudge[2] - log_p
    ifelse(data$catch > 0, -log_p - log_density(y, log_mean, par[part == 3] + nudge[3]), exp(log_groups))
  }
  loss <- function(par) sum(suppressWarnings(by_station(par)))
  gradient <- function(par) {
    slopes <- apply(1e-5 * diag(3), 1, function(nudge) by_station(par, nudge) - by_station(par, -nudge)) / 2e-5
    c(slopes[, 1] %*% encounter, slopes[, 2] %*% weight, sum(slopes[, 3]))
  }
  start <- c(-mean(log(data$effort)) * colMeans(encounter), log(mean(data$catch)) * colMeans(weight), 0)
  model <- optim(start, loss, gradient, method = "BFGS", control = list(reltol = 1e-16, maxit = 1e4, fnscale = nrow(data)))
  list(estimate = model$par, information = optimHess(model$par, loss, gradient, control = list(ndeps = rep(1e-4, length(start)))))
}

joint_means <- function(model, first, second) {
  in_first <- seq_len(ncol(first$L))
  list(drop(first$L %*% model$estimate[in_first]), drop(second$L %*% model$estimate[-in_first][seq_len(ncol(second$L))]))
}

# By the delta method. The `flat` least directions of the information are those of coefficients with no finite estimate.
delta_cv <- function(gradient, information, flat) {
  parts <- eigen(information, symmetric = TRUE)
  seen <- seq_len(nrow(information) - flat)
  sqrt(drop((gradient %*% parts$vectors[seq_len(ncol(gradient)), seen])^2 %*% (1 / parts$values[seen])))
}
