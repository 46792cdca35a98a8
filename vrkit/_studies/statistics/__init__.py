"""Statistics other than the mean: quantiles, expected shortfalls, ratios and histograms."""
