# Fits JABBA to cpue.csv, se.csv and catch.csv in the working folder. Its argument is JABBA's own folder.
for (file in list.files(file.path(commandArgs(TRUE)[1], "R"), "[.]R$", full.names = TRUE)) source(file)
suppressPackageStartupMessages(library(R2jags))
catch <- read.csv("catch.csv")
input <- build_jabba(
  catch = catch, cpue = read.csv("cpue.csv"), se = read.csv("se.csv"), model.type = "Schaefer",
  r.prior = c(0.3, 0.3), K.prior = c(15 * mean(catch[, 2]), 1), verbose = FALSE
)
fit <- fit_jabba(input, ni = 4000, nb = 1000, nt = 2, nc = 2, verbose = FALSE)
write.csv(fit$diags[c("name", "year", "obs", "hat")], "fitted.csv", row.names = FALSE)
write.csv(data.frame(year = catch[, 1], se = sqrt(input$jagsdata$SE2)), "errors.csv", row.names = FALSE)
write.csv(data.frame(year = fit$yr, biomass = fit$timeseries[, "mu", "B"]), "biomass.csv", row.names = FALSE)
