"""The coastline, and other things of the map that know nothing of catches."""
