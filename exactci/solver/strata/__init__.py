"""The exact test of a measure that is common to strata."""
