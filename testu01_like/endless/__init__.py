"""The endless battery: one pass over the data, with a look at every statistic as they double."""
