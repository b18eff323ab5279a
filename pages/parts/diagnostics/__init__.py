"""The Diagnostics page's panels."""
