# Influence, coefficients and Cook's distances for simulated_survey.csv. From this folder: Rscript make_review.R
d <- read.csv("simulated_survey.csv")
for (name in c("year", "area", "gear")) d[[name]] <- factor(d[[name]], sort(unique(d[[name]]), method = "radix"))

fit <- function(submodel, terms, contrasts = NULL) {
  data <- if (submodel == "positive") d[d$catch > 0, ] else d
  response <- if (submodel == "positive") quote(log(catch / effort)) else quote(as.numeric(catch > 0))
  family <- if (submodel == "positive") gaussian() else quasibinomial()
  m <- glm(reformulate(terms, response), family, data, contrasts = contrasts, control = glm.control(1e-14))
  glm(formula(m), family, data, contrasts = contrasts, start = coef(m))
}
influence_of <- function(m) {
  x <- model.matrix(m)
  labels <- attr(terms(m), "term.labels")
  sapply(labels[-1], function(label) {
    own <- attr(x, "assign") == match(label, labels)
    share <- x[, own, drop = FALSE] %*% coef(m)[own]
    as.vector(exp(tapply(share - mean(share), m$data$year, mean)))
  }, simplify = FALSE)
}
answers <- sapply(c("binomial", "positive"), function(submodel) {
  m <- fit(submodel, c("year", "area", "gear", "depth"))
  crossed <- fit(submodel, c("year", "area", "gear", "area:gear"), list(area = "contr.sum", gear = "contr.sum"))
  cook <- head(sort(cooks.distance(m), decreasing = TRUE), 10)
  list(influence = influence_of(m), crossed = influence_of(crossed), estimate = coef(m)[-1],
    se = sqrt(diag(vcov(m)))[-1], cook = cook, station = as.integer(names(cook)) - 1)
}, simplify = FALSE)
jsonlite::write_json(answers, "review.json", digits = 10)
