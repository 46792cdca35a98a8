"""Variates whose density or quantile function is given piece by piece."""
