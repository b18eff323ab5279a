"""From tables to one row per station."""
