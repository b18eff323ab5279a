"""One fit: its design, its distribution and the arithmetic."""
