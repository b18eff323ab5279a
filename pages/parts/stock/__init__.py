"""The panels of the Stock page."""
