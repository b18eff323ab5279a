# Backward selection and year means with R's ordinary tools. Arguments: stations.csv, alpha, factors, covariates.
# Prints the median seconds of three runs, then the index without its bias correction.
suppressMessages({library(car); library(emmeans)})
given <- commandArgs(TRUE)
stations <- read.csv(given[1])
factors <- c("year", strsplit(given[3], ",")[[1]])
candidates <- c(factors, strsplit(given[4], ",")[[1]])
stations[factors] <- lapply(stations[factors], factor)
stations$present <- as.numeric(stations$catch > 0)
emm_options(rg.limit = 1e6)

informative <- function(data, factors) {
  repeat {
    out <- Reduce(`|`, lapply(data[factors], function(x) ave(data$present, x) %in% 0:1))
    if (!any(out)) return(droplevels(data))
    data <- data[!out, ]
  }
}

year_means <- function(binomial) {
  terms <- candidates
  repeat {
    data <- if (binomial) informative(stations, intersect(terms, factors)) else droplevels(stations[stations$catch > 0, ])
    model <- if (binomial) glm(reformulate(terms, "present"), quasibinomial, data) else lm(reformulate(terms, quote(log(cpue))), data)
    tests <- if (binomial) Anova(model, type = 3, test.statistic = "Wald") else Anova(model, type = 3)
    tests <- tests[terms[-1], ]
    p <- if (binomial) pf(tests$Chisq / tests$Df, tests$Df, df.residual(model), lower.tail = FALSE) else tests$`Pr(>F)`
    if (!length(p) || max(p) <= as.numeric(given[2])) break
    terms <- terms[-(which.max(p) + 1)]
  }
  summary(emmeans(model, "year", data = data, nesting = NULL, weights = if (binomial) "equal" else "outer"))$emmean
}

times <- replicate(3, system.time(index <<- plogis(year_means(TRUE)) * exp(year_means(FALSE)))[["elapsed"]])
cat(median(times), format(index, digits = 12))
