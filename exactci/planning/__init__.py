"""Exact sums over whole sample spaces: coverage, power and sample size. Also the least dose."""
