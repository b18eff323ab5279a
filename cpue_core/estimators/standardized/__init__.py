"""The standardized index: least-squares means of generalized linear models."""
