"""Limits and tails that are given by a formula."""
