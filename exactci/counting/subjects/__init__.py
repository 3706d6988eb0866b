"""Reduce the rows to subjects, and place those in their groups."""
