"""The spatiotemporal index: a model with random fields, summed over the domain."""
