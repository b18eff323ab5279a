"""The other tables, matched to the stations."""
