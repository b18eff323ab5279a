"""Trying the columns that the model does not use, to see whether one would move the index."""
