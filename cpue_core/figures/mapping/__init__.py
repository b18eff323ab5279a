"""Maps of stations in degrees, and of a domain in km."""
