"""The distributions of test statistics under a perfect generator, accurate in both tails."""
