# Simulates a small survey, and writes sdmTMB's centre of gravity and effective area occupied for it.
# It uses no code of this project. Run `Rscript make.R` in this folder; the tests themselves do not need R.
library(sdmTMB)
set.seed(4)
save_csv <- function(table, name) write.csv(table, name, row.names = FALSE, quote = FALSE)

sets <- data.frame(year = rep(2001:2004, 100), x = round(runif(400, 0, 100), 1), y = round(runif(400, 0, 80), 1))
eta <- with(sets, 1.2 * sin(x / 16) * cos(y / 20) + 1.2 * cos(x / 22 + y / 30 + 1.5 * year))
sets$catch <- round(rbinom(400, 1, plogis(1.5 * eta + 0.5)) * rgamma(400, 3, 3 / exp(eta + 1)), 3)
cells <- cbind(expand.grid(x = seq(5, 95, 10), y = seq(5, 75, 10)), area = 100)
mesh <- make_mesh(sets, c("x", "y"), cutoff = 13)
save_csv(sets, "simulated_sets.csv")
save_csv(cells, "cells.csv")
save_csv(setNames(data.frame(mesh$mesh$loc[, 1:2]), c("x", "y")), "vertices.csv")
save_csv(setNames(data.frame(mesh$mesh$graph$tv), c("a", "b", "c")), "triangles.csv")

grid <- replicate_df(cells, "year", 2001:2004)
families <- list(tweedie = tweedie(), `delta-gamma` = delta_gamma())
answers <- lapply(names(families), function(name) {
  fit <- sdmTMB(catch ~ 0 + as.factor(year), sets, mesh, time = "year", family = families[[name]])
  predicted <- predict(fit, newdata = grid, return_tmb_object = TRUE)
  centre <- get_cog(predicted, area = grid$area, bias_correct = FALSE, format = "wide")
  occupied <- get_eao(predicted, area = grid$area, bias_correct = FALSE)
  data.frame(family = name, year = 2001:2004, x = centre$est_x, y = centre$est_y, x_se = centre$se_x,
             y_se = centre$se_y, area = occupied$est, log_se = occupied$se, sdmTMB = format(packageVersion("sdmTMB")))
})
save_csv(do.call(rbind, answers), "answers.csv")
