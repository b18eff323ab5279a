"""The Index page's panels."""
