"""Files for the user to take away."""
