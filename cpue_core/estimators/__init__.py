"""The ways of making an index."""
