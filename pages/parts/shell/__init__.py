"""What surrounds every page: navigation, the session and its state."""
