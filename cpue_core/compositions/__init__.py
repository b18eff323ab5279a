"""Length and age compositions, raised to the stock through stations and strata."""
