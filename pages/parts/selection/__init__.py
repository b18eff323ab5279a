"""The Selection page's panels."""
