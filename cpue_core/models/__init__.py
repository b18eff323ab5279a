"""Design matrices, families, fitting and selection."""
