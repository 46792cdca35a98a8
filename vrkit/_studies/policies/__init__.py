"""Choosing a policy: running a model at many parameter values, and finding the best of them."""
