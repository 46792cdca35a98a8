"""Holding generators, variates, models and estimators to their contracts."""
