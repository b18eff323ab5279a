"""From fitted submodels to the index."""
