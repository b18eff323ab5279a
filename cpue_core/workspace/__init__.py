"""One user's work in the dashboard: files, recipe and cached results. Nothing here is shared between users."""
