"""Charts, by what they are about."""
