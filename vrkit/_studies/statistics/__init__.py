"""Beyond the mean: derivatives, quantiles, shortfalls, ratios and histograms."""
