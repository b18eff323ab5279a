"""Figures drawn as PNG files."""
