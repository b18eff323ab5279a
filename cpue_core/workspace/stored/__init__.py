"""Analyses on disk: bundles, recipes and the examples."""
