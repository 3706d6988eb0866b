"""Exact limits for the difference of two Poisson rates."""
