"""Signs that a table does not mean what it seems to."""
