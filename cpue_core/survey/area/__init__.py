"""Where the stations lie in the domain: their strata, or their places on a plane."""
