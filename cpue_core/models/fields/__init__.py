"""A model with Gaussian random fields, fitted by the Laplace approximation. docs/spatial.md gives the equations."""
