"""R and Q themselves: their values, bounds, estimates, spread and cross-check."""
