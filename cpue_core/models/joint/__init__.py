"""GLMs with two predictors, fitted together: zero inflation and the Poisson link."""
