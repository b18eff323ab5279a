"""Text to numbers, dates, times and positions."""
