"""A first recipe for uploaded tables, and what it would mean."""
