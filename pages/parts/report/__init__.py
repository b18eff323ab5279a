"""The Report page's panels."""
