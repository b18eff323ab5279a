"""The Lengths page's panels."""
