"""The simulated example surveys, one module each. No number here is a measurement."""
