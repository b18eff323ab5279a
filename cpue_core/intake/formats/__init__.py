"""Bytes to grids of text: a module for each kind of file."""
