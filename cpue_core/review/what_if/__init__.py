"""A result beside others."""
