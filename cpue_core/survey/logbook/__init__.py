"""Which of a logbook's records an index should rest on."""
